// Tables sort by any column, and every box that scrolls says what it hides.

const collator = new Intl.Collator("en", { numeric: true });
const thousands = (number) => number.toLocaleString("en");

/** Numbers come before words, and blanks last, whichever way a column is sorted. */
function sortKey(cell) {
  const text = cell.textContent.trim();
  const number = parseFloat(text.replace("−", "-").replace(/,(?=\d{3})/g, ""));
  return { text, number: number || 0, kind: ["", "–"].includes(text) ? 2 : Number(Number.isNaN(number)) };
}

function sortBy(heading) {
  const [head, ...rows] = heading.closest("table").rows, sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of head.cells) other.removeAttribute("aria-sort");
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const keyed = rows.map((row) => ({ row, ...sortKey(row.cells[heading.cellIndex]) }));
  keyed.sort((a, b) => a.kind - b.kind || sign * (a.number - b.number || collator.compare(a.text, b.text)));
  for (const { row } of keyed) head.parentNode.append(row);
}

function makeSortable(heading) {
  const button = Object.assign(document.createElement("button"), { type: "button", title: "Sort" });
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(heading));
}

function hiddenIn(box) {
  const table = box.querySelector("table"), parts = [];
  const tall = box.scrollHeight > box.clientHeight + 1;
  const sideways = box.scrollWidth > box.clientWidth + 1 ? " Scroll sideways for more." : "";
  if (!table) return (tall ? "Some rows are out of view." : "") + sideways;
  const [head, ...rows] = table.rows, edges = box.getBoundingClientRect();
  if (tall) {
    const top = head.cells[0].getBoundingClientRect().bottom;
    const seen = rows.map((row) => row.getBoundingClientRect()).filter((row) => row.top >= top - 2 && row.bottom <= edges.bottom + 2);
    parts.push(`${seen.length} of ${thousands(rows.length)} rows`);
  }
  const columns = [...head.cells].filter((cell) => cell.textContent).map((cell) => cell.getBoundingClientRect());
  const seen = columns.filter((cell) => cell.width && cell.left >= edges.left - 2 && cell.right <= edges.right + 2);
  if (seen.length < columns.length) parts.push(`${seen.length} of ${columns.length} columns`);
  return parts.length ? `Showing ${parts.join(" and ")}.${sideways}` : "";
}

function watchBox(box) {
  const line = Object.assign(document.createElement("p"), { className: "soft shown" });
  const words = document.createElement("span"), button = Object.assign(document.createElement("button"), { type: "button" });
  line.append(words, " ", button);
  box.after(line);
  const update = () => {
    const whole = box.classList.contains("whole");
    const folded = [...box.querySelectorAll("th.minor")].some((heading) => !heading.offsetWidth);
    words.textContent = hiddenIn(box);
    button.textContent = whole ? "Show less" : "Show all";
    button.hidden = !(whole || folded || box.scrollHeight > box.clientHeight + 1);
  };
  button.addEventListener("click", () => {
    box.classList.toggle("whole");
    update();
    if (!box.classList.contains("whole")) line.scrollIntoView({ block: "nearest" });
  });
  box.addEventListener("scrollend", update);
  new ResizeObserver(update).observe(box);
  update();
}

for (const heading of document.querySelectorAll("th")) if (heading.textContent) makeSortable(heading);
document.querySelectorAll(".scroll").forEach(watchBox);
