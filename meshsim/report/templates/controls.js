// Wiring the slider, the buttons and the pointer to the drawings.

const frame = scene.frame, slider = byId("slot");
const runEnds = [];
frame?.repeats.forEach((repeat) => runEnds.push((runEnds.at(-1) ?? 0) + repeat));
const chosenSlot = () => Number(slider.value) - frame.first;

function append(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function showSlot(slot = chosenSlot()) {
  slider.value = slot + frame.first;
  const active = frame.runs[runEnds.findIndex((end) => end > slot)].map((number) => frame.activations[number]);
  const broken = scene.violations.filter((found) => found.slot <= slot && slot < found.slot + found.repeat);
  byId("now").textContent = `Slot ${slot + frame.first}: ${active.length} active`;
  byId("broken").replaceChildren();
  for (const found of broken.slice(0, 5)) append(byId("broken"), "p", found.message);
  if (broken.length > 5) append(byId("broken"), "p", `... and ${broken.length - 5} more in this slot.`);
  drawActivations(active, broken);
  drawTimeline(slot);
}

function showMaps() {
  drawLoad();
  if (frame) {
    drawBackdrop();
    showSlot();
  }
}

function showAll() {
  showMaps();
  if (byId("faults")) drawFaults();
  if (byId("throughput")) drawThroughput();
  if (byId("latency")) drawLatency();
}

function followPointer(map) {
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

function followSlider() {
  let timer = 0;
  slider.addEventListener("input", () => showSlot());
  byId("play").addEventListener("click", () => {
    timer = timer ? clearInterval(timer) : setInterval(() => showSlot((chosenSlot() + 1) % frame.length), 300);
    byId("play").textContent = timer ? "Pause" : "Play";
  });
  byId("next")?.addEventListener("click", () => {
    showSlot((scene.violations.find((found) => found.slot > chosenSlot()) ?? scene.violations[0]).slot);
  });
  byId("timeline").addEventListener("click", (event) => {
    const [from, span] = stretchAround(chosenSlot());
    const part = (event.offsetX - LABELS) / (event.target.clientWidth - LABELS);
    if (part >= 0) showSlot(from + Math.floor(part * span));
  });
  scene.channels.forEach((channel, index) => {
    const entry = append(byId("channels"), "span", `channel ${channel}`);
    entry.prepend(Object.assign(document.createElement("i"), { style: `background: ${colourOf(index)}` }));
    byId("channels").append(" ");
  });
  if (scene.violations.length) slider.value = scene.violations[0].slot + frame.first;
}

for (const [name] of scene.layouts) append(byId("layout"), "option", name);
byId("layout").hidden = scene.layouts.length < 2;
byId("layout").addEventListener("change", (event) => {
  chooseLayout(event.target.selectedIndex);
  showMaps();
});
document.querySelectorAll(".map").forEach(followPointer);
window.addEventListener("resize", showAll);
if (frame) followSlider();
chooseLayout(0);
showAll();
