"use strict";
// Shows the steps that fsmq worked out. Nothing here simulates, and all text goes in as text.

const data = JSON.parse(document.getElementById("data").textContent);
const last = data.steps.length - 1;
const TRACE_LINES = 11;
const TIMELINE_STEPS = 100;
const PLAY_MILLISECONDS = 1000;
const $ = (id) => document.getElementById(id);

let current = 0;
let predicting = false;
let player = null;
let drawnFrom = null; // the first step of the stretch that the timeline shows
let addressTimer = null;
const score = { right: 0, asked: 0, missed: false };

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function mark(row, isCurrent) {
  if (isCurrent) row.setAttribute("aria-current", "step");
  else row.removeAttribute("aria-current");
}

const nameOf = (step) => (step.row ? data.rows[step.row - 1].name : "start");
const edge = (columns, n) => (n && columns[n].group !== columns[n - 1].group ? "edge" : "");

function headOf(columns) {
  const groups = make("tr");
  const titles = make("tr");
  columns.forEach((column, n) => {
    const className = edge(columns, n);
    if (!n || className) groups.append(make("th", { colSpan: 1, className }, column.group));
    else groups.lastChild.colSpan += 1;
    titles.append(make("th", { scope: "col", title: column.note, className }, column.title));
  });
  return make("thead", {}, groups, titles);
}

// The transitions, as they were written. One written row may stand for several, by its indexes.

const writtenRows = [];

function tableOf({ columns, rows }) {
  const lines = rows.map(([numbers, name, ...cells]) => {
    const button = make("button", { onclick: () => guess(parseInt(numbers)) }, `${numbers}. ${name}`);
    const classOf = (cell, n) => `${edge(columns, n + 1)} ${"=-".includes(cell) ? "quiet" : ""}`;
    const others = cells.map((cell, n) => make("td", { className: classOf(cell, n) }, cell));
    const indexes = make("span", { className: "indexes" });
    others.forEach((cell, n) => (cell.dataset.title = columns[n + 1].title));
    const line = make("tr", {}, make("th", { scope: "row" }, button, indexes), ...others);
    writtenRows.push({ line, button, indexes, numbers, columns });
    return line;
  });
  return make("table", {}, headOf(columns), make("tbody", {}, ...lines));
}

// A table that is too wide is set tighter. Failing that, each row wraps, with a title on each cell.
function fitTransitions() {
  for (const table of $("transitions").children) {
    for (const style of ["", "tight", "wrapped"]) {
      table.className = style;
      if (table.offsetWidth <= $("transitions").clientWidth) break;
    }
  }
}

const writtenOf = (row) => writtenRows[data.rows[row - 1]?.written];

function showTransitions(step) {
  $("transitions").querySelector(".miss")?.classList.remove("miss");
  for (const written of writtenRows) {
    const fired = written === writtenOf(step.row) && !isAsking();
    mark(written.line, fired);
    written.indexes.textContent = fired ? data.rows[step.row - 1].indexes : "";
    written.button.disabled = !isAsking();
  }
  fitTransitions();
}

// The records, and the step worked through

function showRecords(step, before) {
  const records = ["state", "event", "monitor", "definition", "next draw"].map((role) => {
    const cards = [...data.fields, ...data.beside].flatMap((field, n) => {
      if (field.role !== role) return [];
      const changed = before && before.values[n] !== step.values[n];
      const old = changed ? make("span", { className: "quiet" }, `${before.values[n]} \u2192 `) : "";
      const card = { className: changed ? "field changed" : "field", title: field.meaning };
      const value = make(changed ? "b" : "span", {}, step.values[n]);
      return make("div", card, make("small", {}, field.name), old, value);
    });
    const parts = [make("span", {}, role), make("div", {}, ...cards)];
    return cards.length ? make("div", { className: "record" }, ...parts) : "";
  });
  if (data.hasFel) {
    const events = step.fel.map((text) => make("div", { className: "field" }, text));
    const list = make("div", {}, ...events.flatMap((card) => [card, " "]), events.length ? "" : "none");
    records.splice(2, 0, make("div", { className: "record", id: "fel" }, make("span", {}, "future events"), list));
  }
  $("records").replaceChildren(...records);
}

function showWorked(step) {
  $("letters").textContent = step.letters;
  const lines = step.worked.map(([field, cell, working, result]) =>
    make("tr", {}, make("th", { scope: "row" }, field), make("td", {}, cell),
      make("td", { className: "quiet" }, working), make("td", {}, `\u2192\u00a0${result}`)));
  $("worked").replaceChildren(...lines);
}

// Queues and calendars, as boxes that slide to their new places

const belts = data.holders.map((field) => {
  const belt = { field, label: make("p"), element: make("div", { className: "belt" }), boxes: new Map() };
  belt.element.style.height = `${Math.max(1, field.attributes.length) * 1.1 + 1.1}rem`;
  $("holders").append(make("div", { className: "holder" }, belt.label, belt.element));
  return belt;
});

if (belts.length > 4) { // a network's lines get the page's whole width, side by side
  $("holders").className = "wide many";
  $("timeline").parentNode.before($("holders"));
}

function showBoxes({ field, label, element, boxes }, [length, ...items], slide) {
  const more = length > items.length ? `, the first ${items.length} shown` : "";
  label.textContent = `${field.name}: ${field.meaning || field.kind} (${length}${more}; next out on the left)`;
  for (const [item, box] of boxes) {
    if (items.includes(item)) continue;
    boxes.delete(item);
    box.classList.add("away");
    box.style.setProperty("--place", Number(box.style.getPropertyValue("--place")) - 1);
    if (slide) setTimeout(() => box.remove(), 350);
    else box.remove();
  }
  items.forEach((item, place) => {
    if (!boxes.has(item)) {
      const lines = field.attributes.map((name, n) => `${name} ${data.items[item][n]}`);
      const box = make("div", { className: "box away" }, lines.join("\n") || "item");
      box.style.setProperty("--place", place + 1);
      boxes.set(item, element.appendChild(box));
      if (slide) box.getBoundingClientRect(); // it must be laid out once, to slide from there
    }
    boxes.get(item).classList.remove("away");
    boxes.get(item).style.setProperty("--place", place);
  });
}

// The timeline, a stretch of steps at a time

const stretch = () => data.steps.slice(drawnFrom, drawnFrom + TIMELINE_STEPS + 1);

function shareOf(step, steps) {
  return (step.at - steps[0].at) / (steps.at(-1).at - steps[0].at || 1);
}

function drawLanes() {
  const steps = stretch();
  const svg = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  $("lanes").replaceChildren();
  $("lane-names").replaceChildren();
  for (const lane of data.lanes) {
    const levels = lane.levels.slice(drawnFrom, drawnFrom + steps.length);
    const [low, high] = [Math.min(0, ...levels), Math.max(...levels, ...lane.words.keys())];
    const height = (level) => 1 - (0.95 * (level - low)) / (high - low || 1);
    const moves = steps.map((step, n) => `H${shareOf(step, steps)}V${height(levels[n])}`);
    const picture = svg("svg");
    picture.setAttribute("viewBox", "0 0 1 1");
    picture.setAttribute("preserveAspectRatio", "none");
    picture.setAttribute("role", "img");
    picture.setAttribute("aria-label", `${lane.name} over time, from ${low} to ${high}`);
    picture.appendChild(svg("path")).setAttribute("d", `M0 1${moves.join("")}V1`);
    $("lanes").append(picture);
    const range = lane.words.length ? lane.words.join(" < ") : `to ${+high.toFixed(2)}`;
    $("lane-names").append(make("div", {}, lane.name.endsWith("inf") ? lane.name : `${lane.name} (${range})`));
  }
  $("span").firstChild.textContent = steps[0].time;
  $("span").lastChild.textContent = steps.at(-1).time;
  $("span").style.marginLeft = `${$("lane-names").offsetWidth}px`;
}

function showTimeline(step) {
  const from = Math.floor(Math.max(0, current - 1) / TIMELINE_STEPS) * TIMELINE_STEPS;
  if (from !== drawnFrom) {
    drawnFrom = from;
    drawLanes();
  }
  $("cursor").style.left = `calc(${100 * shareOf(step, stretch())}% - 2px)`;
}

function clickTimeline(event) {
  const box = $("plot").getBoundingClientRect();
  const steps = stretch();
  const distances = steps.map((step) => Math.abs(shareOf(step, steps) - (event.clientX - box.left) / box.width));
  go(drawnFrom + distances.lastIndexOf(Math.min(...distances)));
}

// The trace, a few lines around the step

const traceColumns = [
  ...["step", "time", "transition"].map((title) => ({ title, group: "", note: "" })),
  ...data.fields.map((field) => ({ title: field.name, group: field.role, note: field.meaning })),
];
// The future event list stands before the monitors, which may have to be scrolled to.
const felColumn = 3 + data.fields.filter((field) => field.role !== "monitor").length;
if (data.hasFel) traceColumns.splice(felColumn, 0, { title: "fel", group: "future events", note: "" });

function showTrace() {
  const end = predicting ? current : Math.min(last, Math.max(current + 3, TRACE_LINES - 1));
  const start = Math.max(0, end - TRACE_LINES + 1);
  const lines = data.steps.slice(start, end + 1).map((step, offset) => {
    const number = start + offset;
    const same = (n) => offset && data.steps[number - 1].values[n] === step.values[n];
    const cells = [number, step.time, nameOf(step), ...data.fields.map((_, n) => (same(n) ? "." : step.values[n]))];
    if (data.hasFel) cells.splice(felColumn, 0, step.fel.join(" "));
    const line = make("tr", { onclick: () => go(number) },
      ...cells.map((cell, n) => make("td", { className: edge(traceColumns, n) }, cell)));
    if (data.hasFel) line.cells[felColumn].classList.add("fel");
    mark(line, number === current);
    return line;
  });
  $("trace").tBodies[0].replaceChildren(...lines);
}

// Predicting

const endsUnmatched = data.fault === "gap" || data.fault === "overlap";
let endingRevealed = false;
const isAsking = () => predicting && (current < last || (endsUnmatched && !endingRevealed));

function ask(remark = "") {
  const tally = score.asked ? ` Right first time: ${score.right} of ${score.asked}.` : "";
  const question = isAsking() ? `Which row fires at step ${current + 1}? Pick it in the table.` : "";
  $("question").replaceChildren(make("b", {}, remark), " ", question, make("span", { className: "quiet" }, tally));
  $("question").hidden = !predicting;
  $("none").hidden = !isAsking();
}

function guess(row) {
  if (!isAsking() || row > data.rows.length) return;
  const fires = current < last ? data.steps[current + 1].row : 0;
  if (writtenOf(row) === writtenOf(fires)) {
    score.asked += 1;
    score.right += !score.missed;
    endingRevealed = current === last;
    go(current + 1);
    ask(row ? `Right: row ${fires} fired.` : "Right: the table is at fault.");
    return;
  }
  score.missed = true;
  const written = writtenOf(row);
  const [nearest, column] = data.steps[current].misses[writtenRows.indexOf(written)] ?? [];
  showTransitions(data.steps[current]);
  let why = "";
  if (column) {
    const [cell, { indexes }] = [written.line.cells[column], data.rows[nearest - 1]];
    cell.classList.add("miss");
    why = `: ${indexes && `with ${indexes}, `}its ${written.columns[column].title} cell, ${cell.textContent}, does not match`;
  }
  ask(row ? `Not row ${written.numbers}${why}.` : "No, exactly one row matches.");
}

// Moving

function go(number) {
  const slide = Math.abs(number - current) === 1;
  current = Math.max(0, Math.min(last, number));
  score.missed = false;
  const step = data.steps[current];
  $("status").textContent = `Step ${current}, time ${step.time}: ${nameOf(step)}`;
  $("slider").value = current;
  $("link").textContent = `step ${current} of ${last}`;
  $("link").href = `#step=${current}`;
  $("back").setAttribute("aria-disabled", current === 0);
  $("next").setAttribute("aria-disabled", current === last);
  $("ending").hidden = current < last || isAsking();
  showTransitions(step);
  showRecords(step, data.steps[current - 1]);
  showWorked(step);
  belts.forEach((belt, n) => showBoxes(belt, step.boxes[n], slide));
  showTimeline(step);
  showTrace();
  ask();
  if (current === last) play(false);
  if (!addressTimer) keepAddress();
}

function keepAddress() {
  // Browsers refuse an address that changes too often.
  addressTimer = null;
  if (stepInAddress() === current) return;
  history.replaceState(null, "", `#step=${current}`);
  addressTimer = setTimeout(keepAddress, 320);
}

const stepInAddress = () => Number(location.hash.match(/\d+/)?.[0] ?? 0);

function play(on) {
  clearInterval(player);
  if (on && current === last) go(0);
  player = on ? setInterval(() => go(current + 1), PLAY_MILLISECONDS) : null;
  $("play").textContent = on ? "Pause" : "Play";
}

function predict() {
  predicting = !predicting;
  $("predict").setAttribute("aria-pressed", predicting);
  document.body.classList.toggle("predicting", predicting);
  play(false);
  go(current);
}

function press(event) {
  const ownKey = event.key === " " && event.target.tagName === "BUTTON";
  const scrolls = event.target.matches(".scroll") && event.target.scrollWidth > event.target.clientWidth;
  if (event.altKey || event.ctrlKey || event.metaKey || ownKey || (scrolls && event.key.startsWith("Arrow"))) return;
  const action = {
    ArrowLeft: () => go(current - 1),
    ArrowRight: () => go(current + 1),
    Home: () => go(0),
    End: () => go(last),
    " ": () => play(!player),
    p: predict,
    P: predict,
  }[event.key] ?? (/^[1-9]$/.test(event.key) && (() => guess(Number(event.key))));
  if (!action) return;
  event.preventDefault();
  action();
}

$("introduction").textContent = data.introduction.replaceAll("`", "");
$("parameters").textContent = data.parameters;
$("legend").append(...data.legend.map((line) => make("span", {}, line)));
$("transitions").append(...data.tables.map(tableOf));
$("trace").append(headOf(traceColumns), make("tbody"));
if (data.hasFel) $("trace").tHead.lastChild.cells[felColumn].classList.add("fel");
$("ending").textContent = data.ending;
$("ending").classList.toggle("fault", Boolean(data.fault));
$("slider").max = last;
$("slider").oninput = (event) => go(Number(event.target.value));
$("back").onclick = () => go(current - 1);
$("next").onclick = () => go(current + 1);
$("play").onclick = () => play(!player);
$("predict").onclick = predict;
$("none").firstChild.onclick = () => guess(0);
$("plot").onclick = clickTimeline;
addEventListener("keydown", press);
addEventListener("resize", fitTransitions);
addEventListener("hashchange", () => go(stepInAddress()));
go(stepInAddress());
