// The two maps. They share one view, so they pan and zoom together.

const WIDTH = 600, MARGIN = 36;
const view = { points: [], height: 0, zoom: 1, x: 0, y: 0 };
const byId = (id) => document.getElementById(id);
const colourOf = (channel) => scene.colours[channel % scene.colours.length];

function draw(parent, tag, attributes, text) {
  const element = document.createElementNS(byId("load").namespaceURI, tag);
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

function drawNodes(map) {
  const r = nodeSize(), taken = [];
  scene.nodes.forEach((node, index) => {
    const [x, y] = at(index);
    const mark = node.gateway
      ? draw(map, "rect", { x: x - r - 1, y: y - r - 1, width: 2 * r + 2, height: 2 * r + 2, fill: "#1b2430" })
      : draw(map, "circle", { cx: x, cy: y, r, fill: "#fff", stroke: "#1b2430", "stroke-width": r / 4 });
    draw(mark, "title", {}, `${node.name}: ${node.radios} radio(s)`);
  });
  // Where nodes are many, only those that limit the network are named, and never over each other.
  const roomy = scene.nodes.length <= 45 * view.zoom ** 2;
  scene.nodes.forEach((node, index) => {
    const [x, y] = at(index), half = 3.1 * node.name.length;
    const clear = taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > 12);
    if ((roomy || node.limiting) && clear) {
      taken.push({ x, y, half });
      draw(map, "text", { x, y: y - r - 5 }, node.name);
    }
  });
}

function cleared(id) {
  byId(id).setAttribute("viewBox", `0 0 ${WIDTH} ${view.height}`);
  byId(id).replaceChildren();
  return byId(id);
}

const dashes = (link) => (link.wired ? { "stroke-dasharray": "4 3", style: "stroke-linecap: butt" } : {});

function drawLoad() {
  const map = cleared("load"), r = nodeSize();
  const most = Math.max(...scene.links.map((link) => link.mbps));
  byId("scale").textContent = most ? `Width is load, up to ${most} Mbit/s.` : "";
  for (const link of scene.links.filter((link) => link.limiting)) {
    drawLine(map, link.ends, { stroke: "var(--halo)", "stroke-width": 3 * r });
  }
  scene.nodes.forEach((node, index) => {
    if (node.limiting) draw(map, "circle", { cx: at(index)[0], cy: at(index)[1], r: 2 * r + 5, fill: "var(--halo)" });
  });
  for (const link of scene.links) {
    const width = link.mbps ? 0.8 + (1.3 * r * link.mbps) / most : 0.7;
    const line = drawLine(map, link.ends, { stroke: link.mbps ? "#0072b2" : "#c9cfd7", "stroke-width": width, ...dashes(link) });
    draw(line, "title", {}, `${link.ends.map((end) => scene.nodes[end].name).join(" – ")}: ${link.mbps} Mbit/s`);
  }
  drawNodes(map);
}

function drawBackdrop() {
  const map = cleared("active");
  for (const link of scene.links) drawLine(map, link.ends, { stroke: "#d9dee5", ...dashes(link) });
  draw(map, "g", { id: "activations" });
  drawNodes(map);
}

function drawActivations(activations, violations) {
  const layer = byId("activations"), r = nodeSize(), lanes = new Map();
  layer.replaceChildren();
  for (const ends of violations.flatMap((violation) => violation.links)) {
    drawLine(layer, ends, { class: "violation", stroke: "var(--alarm)", "stroke-width": 3 * r + 4, opacity: 0.3 });
  }
  for (const [a, b, channel] of activations) {
    // Activations on one link lie side by side.
    const pair = String([a, b].sort()), lane = lanes.get(pair) ?? 0;
    lanes.set(pair, lane + 1);
    const [[x1, y1], [x2, y2]] = [at(a), at(b)];
    const length = Math.hypot(x2 - x1, y2 - y1), angle = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
    const shift = Math.ceil(lane / 2) * (lane % 2 ? 1 : -1) * (a < b ? 1 : -1) * 1.3 * r;
    const neck = 0.62 * length, tip = Math.min(neck + 2.4 * r, length), shaft = 0.35 * r;
    const arrow = draw(layer, "path", {
      class: "activation",
      d: `M0 ${-shaft}H${length}V${shaft}H0Z M${neck} ${-1.2 * r}L${tip} 0L${neck} ${1.2 * r}Z`,
      transform: `translate(${x1} ${y1}) rotate(${angle}) translate(0 ${shift})`,
      fill: colourOf(channel),
    });
    draw(arrow, "title", {}, `${scene.nodes[a].name}→${scene.nodes[b].name} on channel ${scene.channels[channel]}`);
    if (length > 34) {
      const along = [0.38, 0.2, 0.52][lane % 3];
      draw(layer, "text", { x: x1 + along * (x2 - x1), y: y1 + along * (y2 - y1) + 3, style: "font-size: 9px" }, scene.channels[channel]);
    }
  }
}
