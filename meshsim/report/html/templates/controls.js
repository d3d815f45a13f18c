// Wiring the slider, the buttons and the pointer to the drawings.

const allFrames = [scene.frame, ...scene.laterFrames], slider = byId("slot");
let frame, runEnds;
const chosenSlot = () => Number(slider.value) - frame.first;

/** Make one of the run's frames the one that the slider and the drawings show. */
function chooseFrame(number) {
  frame = scene.frame = allFrames[number];
  runEnds = [];
  frame.repeats.forEach((repeat) => runEnds.push((runEnds.at(-1) ?? 0) + repeat));
  Object.assign(slider, { min: frame.first, max: frame.first + frame.length - 1 });
}

/** The nodes and pairs that are down as a phase of the run begins. */
function downIn(phase) {
  const time = scene.phases[phase]?.[0];
  return scene.outages.filter(({ start, end }) => start <= time && time < end).map(({ part }) => part);
}
const downNow = () => downIn(byId("phase")?.selectedIndex);

function showSlot(slot = chosenSlot()) {
  slider.value = slot + frame.first;
  const planned = frame.runs[runEnds.findIndex((end) => end > slot)].map((number) => frame.activations[number]);
  const down = downNow();
  const active = planned.filter(([a, b]) => !down.some((part) => part.every((node) => node === a || node === b)));
  const dead = planned.length - active.length;
  const broken = scene.violations.filter((found) => frame === allFrames[0] && found.slot <= slot && slot < found.slot + found.repeat);
  byId("now").textContent = `Slot ${slot + frame.first}: ${active.length} active${dead ? `, ${dead} down` : ""}`;
  byId("broken").replaceChildren();
  for (const found of broken.slice(0, 5)) append(byId("broken"), "p", found.message);
  if (broken.length > 5) append(byId("broken"), "p", `... and ${broken.length - 5} more in this slot.`);
  drawActivations(active, broken);
  drawTimeline(slot);
}

function showMaps() {
  drawLoad();
  if (frame) {
    drawBackdrop(downNow());
    showSlot();
  }
}

function showAll() {
  showMaps();
  if (byId("faults")) drawFaults();
  if (byId("throughput")) drawThroughput();
  if (byId("latency")) drawLatency();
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
    const { left, plot } = timelineColumns(), part = (event.offsetX - left) / plot;
    if (part >= 0) showSlot(from + Math.floor(part * span));
  });
  for (const [id, way] of [["earlier", -1], ["later", 1]]) {
    byId(id).addEventListener("click", () => {
      const [from, span] = stretchAround(chosenSlot());
      showSlot(way < 0 ? Math.max(from - 1, 0) : Math.min(from + span, frame.length - 1));
    });
  }
  scene.channels.forEach((channel, index) => {
    const entry = append(byId("channels"), "span", `channel ${channel}`);
    entry.prepend(Object.assign(document.createElement("i"), { style: `background: ${colourOf(index)}` }));
    byId("channels").append(" ");
  });
  byId("channel-key").append(...byId("channels").cloneNode(true).childNodes);
  byId("colouring").addEventListener("change", drawLoad);
  if (scene.violations.length) slider.value = scene.violations[0].slot + frame.first;
}

/** The page opens on the first of the phases with the most down. */
function followPhase(choice) {
  const counts = scene.phases.map(([, , number], phase) => (number === null ? -1 : downIn(phase).length));
  for (const [, name, number] of scene.phases) append(choice, "option", name).disabled = number === null;
  choice.selectedIndex = counts.indexOf(counts.reduce((a, b) => Math.max(a, b)));
  const follow = () => chooseFrame(scene.phases[choice.selectedIndex][2]);
  choice.addEventListener("change", follow);
  choice.addEventListener("change", showMaps);
  follow();
}

if (scene.frame) chooseFrame(0);
if (byId("phase")) followPhase(byId("phase"));
window.addEventListener("resize", showAll);
if (frame) followSlider();
followMaps(showMaps);
showAll();
