// Maps of the network. Those on a page share one view, so they pan and zoom together.

const WIDTH = 600, MARGIN = 36;
const view = { points: [], height: 0, zoom: 1, x: 0, y: 0 };
const byId = (id) => document.getElementById(id);
const firstMap = document.querySelector(".map");

/** By how much lettering grows on a narrow map, so that it stays legible. */
const lettering = () => Math.max(1, (0.85 * WIDTH) / (firstMap.clientWidth || WIDTH));

function append(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function draw(parent, tag, attributes, text) {
  const element = document.createElementNS(firstMap.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function chooseLayout(index) {
  const points = scene.layouts[index][1];
  const wide = Math.max(...points.map((p) => p[0])), tall = Math.max(...points.map((p) => p[1]));
  const scale = Math.min((WIDTH - 2 * MARGIN) / wide, (520 - 2 * MARGIN) / tall, WIDTH);
  view.height = Math.max(160, tall * scale + 2 * MARGIN);
  view.points = points.map(([x, y]) => [(x - wide / 2) * scale + WIDTH / 2, (y - tall / 2) * scale + view.height / 2]);
  Object.assign(view, { zoom: 1, x: 0, y: 0 });
}

const at = (node) => [view.points[node][0] * view.zoom + view.x, view.points[node][1] * view.zoom + view.y];
const nodeSize = () => Math.min(5, Math.max(2, (36 * view.zoom) / Math.sqrt(scene.nodes.length)));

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
  const roomy = scene.nodes.length <= 45 * view.zoom ** 2;
  const others = [...scene.nodes.keys()].filter((index) => roomy || scene.nodes[index].limiting);
  for (const index of new Set([...notable, ...others])) {
    const { name } = scene.nodes[index], [centre, y] = at(index), half = 3.1 * size * name.length;
    const x = centre < 0 || centre > WIDTH ? centre : Math.max(half, Math.min(centre, WIDTH - half));
    if (taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > 12 * size)) {
      taken.push({ x, y, half });
      draw(map, "text", { x, y: y - r - 5 * size }, name);
    }
  }
}

function cleared(id) {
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

function followPointer(map, showMaps) {
  const pixel = () => WIDTH / map.clientWidth;
  const zoom = (event, factor) => {
    event.preventDefault();
    const box = map.getBoundingClientRect();
    const [x, y] = [(event.clientX - box.left) * pixel(), (event.clientY - box.top) * pixel()];
    factor = Math.max(factor, 1 / view.zoom);
    Object.assign(view, { zoom: view.zoom * factor, x: x + (view.x - x) * factor, y: y + (view.y - y) * factor });
    if (view.zoom < 1.001) Object.assign(view, { x: 0, y: 0 });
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
  for (const [name] of scene.layouts) append(byId("layout"), "option", name);
  byId("layout").hidden = scene.layouts.length < 2;
  byId("layout").addEventListener("change", (event) => {
    chooseLayout(event.target.selectedIndex);
    showMaps();
  });
  document.querySelectorAll(".map").forEach((map) => followPointer(map, showMaps));
  chooseLayout(0);
}
