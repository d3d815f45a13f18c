// The radios' timeline, the strip of violations under the slider, throughput over time, and the CDF of latency.

const LEAST_SLOT_WIDTH = 5;
const RADIO_LABELS = Math.min(110, (scene.frame?.radios ?? []).reduce((most, { name }) => Math.max(most, 10 + 6 * name.length), 16));

/** In pixels: where the radios' names begin, where the slots begin, and how wide they are together. */
function timelineColumns() {
  const width = byId("timeline").parentElement.clientWidth, names = Math.min(134, Math.floor(width / 4));
  const left = names + Math.min(RADIO_LABELS, Math.floor(width / 5));
  return { names, left, plot: width - left };
}

/** Cut to fit, since squeezed letters cannot be read. */
function shortened(pen, text, width) {
  if (pen.measureText(text).width <= width) return text;
  const letters = [...text].slice(0, 60);
  while (letters.length && pen.measureText(`${letters.join("")}…`).width > width) letters.pop();
  return `${letters.join("")}…`;
}

function blank(id, height) {
  const canvas = byId(id), width = canvas.parentElement.clientWidth - (id === "throughput" ? 40 : 0);
  const density = height > 8000 ? 1 : window.devicePixelRatio;
  Object.assign(canvas, { width: width * density, height: height * density });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return [pen, width];
}

function hatching(pen) {
  const tile = Object.assign(document.createElement("canvas"), { width: 4, height: 4 }), ink = tile.getContext("2d");
  ink.fillStyle = "#fff";
  ink.fillRect(0, 0, 4, 4);
  ink.fillStyle = "#222";
  for (let dot = 0; dot < 8; dot++) ink.fillRect(dot % 4, (8 - (dot % 4) + (dot >> 2)) % 4, 1, 1);
  return pen.createPattern(tile, "repeat");
}

/** The stretch of the frame that the timeline shows while `slot` is chosen. */
function stretchAround(slot) {
  const span = Math.min(Math.max(1, Math.floor(timelineColumns().plot / LEAST_SLOT_WIDTH)), scene.frame.length);
  return [Math.min(Math.floor(slot / span) * span, scene.frame.length - span), span];
}

function drawTimeline(slot) {
  const { radios, length, first } = scene.frame, top = 18;
  const row = Math.max(2, Math.min(13, Math.floor(30000 / (radios.length || 1))));
  const [pen] = blank("timeline", top + row * radios.length), { names, left, plot } = timelineColumns();
  const [from, span] = stretchAround(slot), scale = plot / span, deaf = hatching(pen);
  byId("paging").hidden = span === length;
  byId("stretch").textContent = `Showing slots ${from + first} to ${from + first + span - 1}: ${span} of ${length}.`;
  const bar = (start, end, y, fill) => {
    [start, end] = [Math.max(start, from), Math.min(end, from + span)];
    if (end <= start) return;
    pen.fillStyle = fill;
    pen.fillRect(left + (start - from) * scale, y, Math.max((end - start) * scale, 1), row - 2);
  };
  radios.forEach(({ node, name, uses, retunes }, index) => {
    const y = top + index * row;
    pen.fillStyle = "#1b2430";
    if (radios[index - 1]?.node !== node) pen.fillText(shortened(pen, scene.nodes[node].name, names - 6), 0, y + row / 2);
    pen.fillStyle = "#5b6674";
    pen.fillText(shortened(pen, name, left - names - 2), names, y + row / 2);
    bar(0, length, y, "#f1f3f6");
    for (let i = 0; i < uses.length; i += 3) bar(uses[i], uses[i + 1], y, colourOf(uses[i + 2]));
    // A retune may begin at the end of one frame for the start of the next.
    for (const [end, delay] of retunes) for (const lap of [0, length]) bar(end + lap - delay, end + lap, y, deaf);
  });
  pen.fillStyle = "#5b6674";
  pen.fillText("slot", 0, 8);
  for (let tick = from; (tick - from) * scale < plot - 24; tick += Math.ceil(span / Math.max(1, Math.min(12, Math.floor(plot / 45))))) {
    pen.fillText(tick + first, left + (tick - from) * scale + 2, 8);
  }
  pen.strokeRect(left + (slot - from) * scale, top - 2, scale, row * radios.length + 1);
}

function drawFaults() {
  const [pen, width] = blank("faults", 8), scale = (width - 16) / Math.max(scene.frame.length - 1, 1);
  pen.fillStyle = "#b3261e";
  for (const { slot, repeat } of scene.violations) pen.fillRect(6 + slot * scale, 0, (repeat - 1) * scale + 4, 8);
}

/** Round values from zero up to `most`. */
function ticksTo(most, count) {
  const power = 10 ** Math.floor(Math.log10(most / count));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * count >= most);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, nth) => Number((nth * step).toPrecision(6)));
}

/** Shades each outage, and names it where there is room. */
function drawOutages(pen, x, top, bottom, width) {
  const ends = [0, 0, 0]; // of the last name on each line
  pen.save();
  pen.fillStyle = "#fbe9e7";
  for (const { start, end } of scene.outages) pen.fillRect(x(start), top, x(end) - x(start), bottom - top);
  pen.fillStyle = "#b3261e";
  for (const { part, start, end } of scene.outages) {
    const name = `${partName(part)} down`, long = pen.measureText(name).width;
    const from = Math.max(0, Math.min(x(start) + 4, width - long)), line = ends.findIndex((taken) => taken <= from);
    const below = top + 13 * (line < 0 ? ends.length : line);
    pen.fillRect(x(start), below, 1, bottom - below);
    pen.fillRect(x(start), bottom + 1 + 3 * Math.max(line, 0), x(end) - x(start), 2);
    if (line < 0) continue;
    pen.fillText(name, from, top + 7 + 13 * line);
    ends[line] = Math.max(from + long + 6, x(end));
  }
  pen.restore();
}

function drawThroughput() {
  const names = 13 * Math.min(3, scene.outages.length);
  const spans = scene.throughput, [pen, width] = blank("throughput", 170 + names), left = 56, bottom = 145 + names;
  const seconds = spans.at(-1)[1], most = 1.1 * Math.max(...spans.map((span) => span[2])) || 1;
  const x = (time) => left + (time / seconds) * (width - left - 30), y = (mbps) => bottom - (mbps / most) * (bottom - 20 - names);
  drawOutages(pen, x, 14, bottom, width);
  pen.fillStyle = "#5b6674";
  pen.fillText("Mbit/s", 0, 7);
  for (const tick of ticksTo(seconds, Math.min(10, Math.floor(width / 60)))) pen.fillText(`${tick} s`, x(tick), bottom + 17);
  for (const tick of ticksTo(most, 4)) pen.fillText(tick, 0, y(tick));
  pen.fillStyle = "#d9dee5";
  for (const tick of ticksTo(most, 4)) pen.fillRect(left, y(tick), x(seconds) - left, 1);
  pen.beginPath();
  for (const [start, end, mbps] of spans) [start, end].forEach((time) => pen.lineTo(x(time), y(mbps)));
  Object.assign(pen, { strokeStyle: "#0072b2", lineWidth: 2 }).stroke();
}

/** An axis with room for `count` ticks: its title, its ticks, and how far along it a latency lies, from 0 to 1. */
function latencyAxis({ cdf, logarithmic }, count) {
  const most = cdf.at(-1)[0];
  if (!logarithmic) return ["Latency, ms", ticksTo(1.04 * most, count), (ms) => ms / (1.04 * most)];
  const low = Math.ceil(Math.log10(cdf[1][0])) - 1, decades = 1.04 * (Math.log10(most) - low);
  const step = Math.ceil(decades / count);
  const ticks = Array.from({ length: Math.floor(decades / step) + 1 }, (_, nth) => 10 ** (low + nth * step));
  return ["Latency, ms (logarithmic)", ticks, (ms) => Math.max(0, (Math.log10(ms) - low) / decades)];
}

function drawLatency() {
  const { cdf, marks } = scene.latency, [pen, width] = blank("latency", 230);
  const left = 44, right = width - 24, top = 26, bottom = 190;
  const [title, times, along] = latencyAxis(scene.latency, Math.min(10, Math.floor(width / 60)));
  const x = (ms) => left + along(ms) * (right - left), y = (part) => bottom - part * (bottom - top);
  const parts = ticksTo(1, 5);
  pen.fillStyle = "#d9dee5";
  for (const part of parts) pen.fillRect(left, y(part), right - left, 1);
  for (const ms of times) pen.fillRect(x(ms), top, 1, bottom - top + 5);
  pen.fillStyle = "#5b6674";
  pen.fillText("Delivered packets with at most this latency", 0, 7);
  pen.textAlign = "right";
  for (const part of parts) pen.fillText(`${Math.round(100 * part)}%`, left - 8, y(part));
  pen.textAlign = "center";
  for (const ms of times) pen.fillText(ms.toLocaleString("en", { maximumSignificantDigits: 6 }), x(ms), bottom + 14);
  pen.fillText(title, (left + right) / 2, bottom + 32);

  // A bin's packets are counted at its upper edge, so the curve never claims more than was measured.
  pen.beginPath();
  pen.moveTo(x(0), y(0));
  cdf.forEach(([ms, part], index) => [cdf[index - 1]?.[1] ?? 0, part].forEach((level) => pen.lineTo(x(ms), y(level))));
  pen.lineTo(right, y(1));
  Object.assign(pen, { strokeStyle: "#009e73", lineWidth: 2 }).stroke();

  pen.fillStyle = "#1b2430";
  for (const [name, ms, part] of marks) {
    pen.beginPath();
    pen.arc(x(ms), y(part), 3, 0, 2 * Math.PI);
    pen.fill();
    pen.fillText(name, x(ms) + 15, y(part) + 10); // below and to the right, where a rising curve never is
  }
}
