// A result's two maps: the load on each link, and the activations in one slot.

const colourOf = (channel) => scene.colours[channel % scene.colours.length];
const secondsText = (time) => `${Number(time.toPrecision(10))} s`;

/** A link on several channels, or on none, is grey. Colours repeat, so links are labelled too. */
const channelColour = ({ channels }) => (channels.length === 1 ? colourOf(channels[0]) : "#b6bec9");
const channelNames = ({ channels }) => channels.map((channel) => scene.channels[channel]).join(", ");

function drawChannelNames(map) {
  for (const link of scene.links) {
    const [[x1, y1], [x2, y2]] = link.ends.map(at);
    if (Math.hypot(x2 - x1, y2 - y1) > 34 * lettering()) {
      draw(map, "text", { class: "channel", x: (x1 + x2) / 2, y: (y1 + y2) / 2 + 3 }, channelNames(link));
    }
  }
}

function drawLoad() {
  const map = cleared("load"), r = nodeSize(), byChannel = byId("colouring")?.value === "channel";
  byId("channel-key").hidden = !byChannel;
  if (byId("legend")) byId("legend").hidden = byChannel;
  const most = Math.max(...scene.links.map((link) => link.mbps));
  byId("widths").textContent = most ? `Width is load, up to ${most} Mbit/s.` : "";
  for (const link of scene.links.filter((link) => link.limiting)) {
    drawLine(map, link.ends, { stroke: "var(--halo)", "stroke-width": 3 * r });
  }
  scene.nodes.forEach((node, index) => {
    if (node.limiting) draw(map, "circle", { cx: at(index)[0], cy: at(index)[1], r: 2 * r + 5, fill: "var(--halo)" });
  });
  for (const link of [...scene.links].sort((a, b) => a.mbps - b.mbps)) {
    const width = link.mbps ? 1.8 + (1.3 * r * link.mbps) / most : byChannel ? 1.4 : 0.7;
    const stroke = byChannel ? channelColour(link) : link.colour;
    const line = drawLine(map, link.ends, { stroke, "stroke-width": width, ...dashes(link) });
    draw(line, "title", {}, `${link.ends.map((end) => scene.nodes[end].name).join(" – ")}: ${link.mbps} Mbit/s, ${link.full} full${link.channels.length ? `, on ${channelNames(link)}` : ""}`);
  }
  if (byChannel) drawChannelNames(map);
  drawNodes(map);
  const times = new Map();
  for (const { part, start, end } of scene.outages) {
    const key = String([...part].sort());
    if (!times.has(key)) times.set(key, [part, []]);
    times.get(key)[1].push(`${secondsText(start)} to ${secondsText(end)}`);
  }
  for (const [part, spans] of times.values()) drawDown(map, part, `${partName(part)}: down from ${spans.join(", ")}`);
}

function drawBackdrop(down) {
  const map = cleared("active");
  drawLinks(map, "#d9dee5");
  draw(map, "g", { id: "activations" });
  drawNodes(map);
  for (const part of down) drawDown(map, part, `${partName(part)}: down`);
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
    if (length > 34 * lettering()) {
      const along = [0.38, 0.2, 0.52][lane % 3];
      draw(layer, "text", { x: x1 + along * (x2 - x1), y: y1 + along * (y2 - y1) + 3 }, scene.channels[channel]);
    }
  }
}
