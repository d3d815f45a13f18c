// Maps of the network. Those on a page share one view, so they pan and zoom together.

const WIDTH = 600, TALLEST = 520, MARGIN = 36;
const view = { points: [], height: 0, zoom: 1, x: 0, y: 0, metres: null, core: null, seen: [] };
const byId = (id) => document.getElementById(id);
const firstMap = document.querySelector(".map");

/** By how much lettering grows on a narrow map, so that it stays legible. */
const lettering = () => Math.max(1, WIDTH / (firstMap.clientWidth || WIDTH));

function append(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function draw(parent, tag, attributes, text) {
  const element = document.createElementNS(firstMap.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

/** The middle, width and height of the box around some points. */
function boxOf(points) {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...points.map((p) => p[axis]))));
  return { x: (left + right) / 2, y: (top + bottom) / 2, wide: right - left, tall: bottom - top };
}

const scaleToFit = ({ wide, tall }, height) => Math.min((WIDTH - 2 * MARGIN) / wide, (height - 2 * MARGIN) / tall);

function chooseLayout(index) {
  const { points, metres, core } = scene.layouts[index], all = boxOf(points);
  const scale = Math.min(scaleToFit(all, TALLEST), WIDTH);
  view.height = core ? TALLEST : Math.max(160, all.tall * scale + 2 * MARGIN);
  view.points = points.map(([x, y]) => [(x - all.x) * scale + WIDTH / 2, (y - all.y) * scale + view.height / 2]);
  Object.assign(view, { core, metres: metres && metres / scale });
  lookAt(core);
}

/** Fills the map with some nodes, or with all. */
function lookAt(nodes) {
  if (!nodes) return Object.assign(view, { zoom: 1, x: 0, y: 0 });
  const box = boxOf(nodes.map((node) => view.points[node])), zoom = Math.max(1, scaleToFit(box, view.height));
  return Object.assign(view, { zoom, x: WIDTH / 2 - box.x * zoom, y: view.height / 2 - box.y * zoom });
}

const at = (node) => [view.points[node][0] * view.zoom + view.x, view.points[node][1] * view.zoom + view.y];
const inView = (node) => at(node).every((place, axis) => place >= 0 && place <= (axis ? view.height : WIDTH));
const nodeSize = () => Math.min(5, Math.max(2, 36 / Math.sqrt(view.seen.length)));

/** Widens the view if it leaves out any of these nodes. */
function reveal(nodes) {
  if (!nodes.every(inView)) lookAt(view.core && [...view.core, ...nodes]);
}

/** A bar of a round length, where the layout is by position. */
function drawScale(map) {
  const mark = draw(map, "g", { class: "scale" }), x = 10, y = view.height - 8;
  if (!view.metres) return draw(mark, "text", { x, y }, "not to scale");
  const most = (0.25 * WIDTH * view.metres) / view.zoom, power = 10 ** Math.floor(Math.log10(most));
  const metres = Number((power * [5, 2, 1].find((factor) => factor * power <= most * 1.001)).toPrecision(1));
  draw(mark, "path", { d: `M${x} ${y - 5}v5h${(metres * view.zoom) / view.metres}v-5` });
  return draw(mark, "text", { x: x + 4, y: y - 6 }, metres >= 1000 ? `${metres / 1000} km` : `${metres} m`);
}

function drawLine(parent, [a, b], attributes) {
  const [[x1, y1], [x2, y2]] = [at(a), at(b)];
  return draw(parent, "line", { x1, y1, x2, y2, ...attributes });
}

/** The `notable` nodes are named first. */
function drawNodes(map, notable = []) {
  const r = nodeSize(), size = lettering(), taken = [];
  scene.nodes.forEach((node, index) => {
    const [x, y] = at(index);
    const mark = node.gateway
      ? draw(map, "rect", { x: x - r - 1, y: y - r - 1, width: 2 * r + 2, height: 2 * r + 2, fill: "#1b2430" })
      : draw(map, "circle", { cx: x, cy: y, r, fill: "#fff", stroke: "#1b2430", "stroke-width": r / 4 });
    draw(mark, "title", {}, `${node.name}: ${node.radios} radio(s)`);
  });
  // Where nodes are many, only the notable and those that limit the network are named, and never over each other.
  const roomy = view.seen.length <= 45;
  const others = view.seen.filter((index) => roomy || scene.nodes[index].limiting);
  for (const index of new Set([...notable, ...others])) {
    const { name } = scene.nodes[index], [centre, y] = at(index), half = 3.1 * size * name.length;
    const x = centre < 0 || centre > WIDTH ? centre : Math.max(half, Math.min(centre, WIDTH - half));
    if (taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > 12 * size)) {
      taken.push({ x, y, half });
      draw(map, "text", { x, y: y - r - 5 * size }, name);
    }
  }
  drawScale(map);
}

function cleared(id) {
  view.seen = [...scene.nodes.keys()].filter(inView);
  const partial = view.seen.length < scene.nodes.length;
  byId("in-view").textContent = partial ? `${view.seen.length} of ${scene.nodes.length} nodes in view` : "";
  Object.assign(byId("extent"), { textContent: partial ? "Show all" : "Show most", hidden: !partial && !view.core });
  byId(id).setAttribute("viewBox", `0 0 ${WIDTH} ${view.height}`);
  byId(id).style.setProperty("--lettering", lettering());
  byId(id).replaceChildren();
  return byId(id);
}

const dashes = (link) => (link.wired ? { "stroke-dasharray": "4 3", style: "stroke-linecap: butt" } : {});

function drawLinks(map, stroke) {
  for (const link of scene.links) drawLine(map, link.ends, { stroke, ...dashes(link) });
}

const partName = (part) => part.map((node) => scene.nodes[node].name).join("–");

/** A cross on a failed node, or on the middle of a failed link. */
function drawDown(parent, part, title) {
  const mark = draw(parent, "g", { class: "down" }), arm = 5 * lettering() + (part.length > 1 ? 0 : 2);
  const [x, y] = [0, 1].map((axis) => (at(part[0])[axis] + at(part.at(-1))[axis]) / 2);
  if (part.length > 1) drawLine(mark, part, {});
  draw(mark, "path", { d: `M${x - arm} ${y - arm}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}` });
  draw(mark, "title", {}, title);
  parent.insertBefore(mark, parent.querySelector(":scope > text")); // names stay on top
}

function zoomAbout(x, y, factor) {
  factor = Math.max(factor, 1 / view.zoom);
  Object.assign(view, { zoom: view.zoom * factor, x: x + (view.x - x) * factor, y: y + (view.y - y) * factor });
  if (view.zoom < 1.001) lookAt(null);
}

function followPointer(map, showMaps) {
  const pixel = () => WIDTH / map.clientWidth;
  const zoom = (event, factor) => {
    event.preventDefault();
    const box = map.getBoundingClientRect();
    zoomAbout((event.clientX - box.left) * pixel(), (event.clientY - box.top) * pixel(), factor);
    showMaps();
  };
  map.addEventListener("wheel", (event) => event.ctrlKey && zoom(event, Math.exp(-event.deltaY / 200)));
  map.addEventListener("dblclick", (event) => zoom(event, event.shiftKey ? 0.5 : 2));
  map.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    view.x += event.movementX * pixel();
    view.y += event.movementY * pixel();
    showMaps();
  });
}

/** Lets the reader pan, zoom and change the layout. `showMaps` draws them again. */
function followMaps(showMaps) {
  for (const { name } of scene.layouts) append(byId("layout"), "option", name);
  byId("layout").hidden = scene.layouts.length < 2;
  byId("layout").addEventListener("change", (event) => {
    chooseLayout(event.target.selectedIndex);
    showMaps();
  });
  const moves = {
    closer: () => zoomAbout(WIDTH / 2, view.height / 2, 2),
    further: () => zoomAbout(WIDTH / 2, view.height / 2, 0.5),
    extent: () => lookAt(view.seen.length < scene.nodes.length ? null : view.core),
  };
  for (const [id, move] of Object.entries(moves)) {
    byId(id).addEventListener("click", () => {
      move();
      showMaps();
    });
  }
  document.querySelectorAll(".map").forEach((map) => followPointer(map, showMaps));
  chooseLayout(0);
}
