// The map of a failure or an upgrade, and choosing the row that it shows.

const CAPTIONS = { radio: "radio", channel: "channel", "link-rate": "faster", gateway: "gateway", link: "new link", antenna: "antenna" };
const choices = [...document.querySelectorAll(".choice")];
let chosen = 0;

function drawHalo(parent, node, attributes) {
  return draw(parent, "circle", { cx: at(node)[0], cy: at(node)[1], r: 2 * nodeSize() + 3 * lettering(), ...attributes });
}

/** A change is at a node, on a pair, or everywhere. */
function drawChange(map, [kind, place]) {
  const mark = draw(map, "g", { class: `change ${kind}` });
  if (place.length === 1) drawHalo(mark, place[0], {});
  else if (place.length) drawLine(mark, place, {});
  else for (const link of scene.links.filter((link) => !link.wired)) drawLine(mark, link.ends, {});
  draw(mark, "title", {}, `${CAPTIONS[kind]}: ${partName(place) || "everywhere"}`);
}

/** One caption for each place, however many changes it has. */
function drawCaptions(map, changes) {
  const places = new Map(), size = lettering();
  for (const [kind, place] of changes) {
    if (!places.has(String(place))) places.set(String(place), [place, []]);
    places.get(String(place))[1].push(kind.startsWith("link") ? CAPTIONS[kind] : `+ ${CAPTIONS[kind]}`);
  }
  for (const [place, words] of places.values()) {
    const [x, y] = place.length ? [0, 1].map((axis) => (at(place[0])[axis] + at(place.at(-1))[axis]) / 2) : [WIDTH / 2, view.height - 12 * size];
    const below = place.length === 1 ? 2 * nodeSize() + 13 * size : 4 * size;
    draw(map, "text", { class: "caption", x, y: y + below }, words.join(", "));
  }
}

function showMap() {
  const { down = [], cutOff = [], changes = [] } = scene.rows[chosen] ?? {}, map = cleared("change");
  for (const node of cutOff) draw(drawHalo(map, node, { class: "stranded" }), "title", {}, `${partName([node])}: cut off`);
  for (const change of changes) drawChange(map, change);
  drawLinks(map, "#8d97a5");
  drawNodes(map, [...down, ...changes.flatMap(([, place]) => place), ...cutOff]);
  if (down.length) drawDown(map, down, `${partName(down)}: down`);
  drawCaptions(map, changes);
}

/** Only the chosen row takes the Tab key, so that a long table is one stop. */
function choose(index) {
  choices[chosen].removeAttribute("aria-current");
  choices[chosen].tabIndex = -1;
  chosen = index;
  choices[chosen].setAttribute("aria-current", "true");
  choices[chosen].tabIndex = 0;
  byId("detail").textContent = scene.rows[chosen].detail;
  const { down, changes } = scene.rows[chosen];
  reveal([...down, ...changes.flatMap(([, place]) => place)]);
  showMap();
}

choices.forEach((row, index) => {
  row.addEventListener("click", () => choose(index));
  row.addEventListener("keydown", (event) => {
    const listed = [...document.querySelectorAll(".choice")], place = listed.indexOf(row); // as they are sorted now
    const next = listed[{ ArrowDown: place + 1, ArrowUp: place - 1, Home: 0, End: listed.length - 1 }[event.key]];
    if (!next) return;
    event.preventDefault();
    choose(choices.indexOf(next));
    next.focus();
  });
});
followMaps(showMap);
window.addEventListener("resize", showMap);
if (choices.length) choose(0);
else showMap();
