
"use strict";
/**
 * @typedef {{thread: number, line: number, text: string, from: number, to: number | null}} Bar
 * @typedef {{thread: number, call: string | null, text: string, source: string, is_mark: boolean,
 *   holds: [string, string] | null}} Step
 * @typedef {{title: string, about: string, verdict: string, notes: string[], threads: string[],
 *   operations: Bar[], first_state: string, order: [number, string][], witness: number[],
 *   obstacles: [number, string][], steps: Step[]}} Page
 */

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {Page} */
const page = JSON.parse(byId("data").textContent ?? "");
const bars = page.operations;

/** Strings become text nodes, so nothing from a history is ever read as markup.
 * @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}
/** @type {(tag: string, className: string, cells: (Node | string)[]) => HTMLElement} */
const row = (tag, className, cells) => make("tr", className, ...cells.map((cell) => make(tag, "", cell)));
/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
/** The places of a list that are shown around the current one.
 * @type {(current: number, length: number, shown: number) => number[]} */
function around(current, length, shown) {
  const first = clamp(current - (shown >> 1), 0, length - shown);
  return Array.from({ length: Math.min(shown, length) }, (_, place) => first + place);
}

const ranks = bars.reduce((most, bar) => Math.max(most, (bar.to ?? bar.from + 1) + 1), 1);
const byCall = bars.map((_, index) => index).sort((a, b) => bars[a].from - bars[b].from);
const witness = new Set(page.witness);
const witnessByCall = byCall.filter((index) => witness.has(index));
const placeInOrder = new Map(page.order.map(([index], place) => [index, place]));

/** Each point lies just after the latest call so far, and points that share a call are spread out.
 * @returns {number[]} */
function pointPositions() {
  let latest = 0;
  const bases = page.order.map(([index]) => (latest = Math.max(latest, bars[index].from)));
  const firstWith = new Map(bases.map((base, place) => /** @type {const} */ ([base, place])).reverse());
  const lastWith = new Map(bases.map((base, place) => [base, place]));
  return bases.map((base, place) => {
    const first = firstWith.get(base) ?? place;
    return base + (place - first + 1) / ((lastWith.get(base) ?? place) - first + 2);
  });
}
const points = pointPositions();

let selected = page.obstacles[0]?.[0] ?? witnessByCall[0] ?? byCall[0];
let span = Math.min(ranks, 24);
let step = 0;

function drawTimeline() {
  const left = clamp(bars[selected].from - span / 3, 0, ranks - span);
  /** @type {(rank: number) => number} */
  const percent = (rank) => clamp((100 * (rank - left)) / span, 0, 100);
  /** @type {Map<number, HTMLElement>} */
  const tracks = new Map();
  bars.forEach((bar, index) => {
    const to = bar.to ?? ranks;
    if (to <= left || bar.from >= left + span) return;
    const track = tracks.get(bar.thread) ?? make("div", "track");
    tracks.set(bar.thread, track);
    const button = make("button", "bar", bar.text);
    button.classList.toggle("pending", bar.to === null);
    button.classList.toggle("witness", witness.has(index));
    button.classList.toggle("current", index === selected);
    button.title = `line ${bar.line}: ${bar.text}`;
    button.tabIndex = -1;
    button.style.left = `${percent(bar.from)}%`;
    button.style.width = `${percent(to) - percent(bar.from)}%`;
    button.onclick = () => select(index);
    track.append(button);
    const place = placeInOrder.get(index);
    if (place !== undefined && points[place] > left && points[place] < left + span) {
      const point = make("span", "point", `▲${place + 1}`);
      point.style.left = `${percent(points[place])}%`;
      track.append(point);
    }
  });
  const lanes = [...tracks].sort(([a], [b]) => a - b);
  byId("timeline").replaceChildren(
    ...lanes.map(([thread, track]) => make("div", "lane", make("div", "name", `thread ${page.threads[thread]}`), track)),
  );
}

/** @type {(index: number) => HTMLElement} */
function link(index) {
  const button = make("button", "", `line ${bars[index].line}`);
  button.onclick = () => select(index);
  return button;
}

function drawOrder() {
  const current = placeInOrder.get(selected);
  const places = around(current ?? page.order.length, page.order.length, 9);
  const rows = places.map((place) => {
    const [index, state] = page.order[place];
    return row("td", place === current ? "current" : "", [`▲${place + 1}`, link(index), bars[index].text, state]);
  });
  const first = places[0] ? [] : [row("td", "", ["", "", "at first", page.first_state])];
  byId("order").replaceChildren(row("th", "", ["point", "line", "operation", "state after it"]), ...first, ...rows);
}

/** @type {(index: number | undefined) => void} */
function select(index) {
  if (index === undefined || bars.length === 0) return;
  selected = index;
  const { line, thread, text } = bars[index];
  const role = witness.has(index) ? " It is part of the witness." : "";
  byId("selected").textContent = `Line ${line}, thread ${page.threads[thread]}: ${text}.${role}`;
  drawTimeline();
  drawOrder();
}

/** @type {(place: number) => void} */
function stepTo(place) {
  if (page.steps.length === 0) return;
  step = clamp(place, 0, page.steps.length - 1);
  const threads = [...new Set(page.steps.map(({ thread }) => thread))].sort();
  const rows = around(step, page.steps.length, 17).map((place) => {
    const { thread, text, source, is_mark } = page.steps[place];
    const cells = threads.map((column) => (column === thread ? make("span", is_mark ? "mark" : "", text) : ""));
    const standing = place === step ? "current" : place > step ? "ahead" : "";
    return row("td", standing, [`${place + 1}`, ...cells, source.replace(/.*[\\/]/, "")]);
  });
  byId("steps").replaceChildren(row("th", "", ["step", ...threads.map((thread) => `thread ${thread}`), "source"]), ...rows);
  const past = page.steps.slice(0, step + 1);
  const memory = new Map(past.flatMap(({ holds }) => (holds ? [holds] : [])));
  byId("memory").replaceChildren(...[...memory].map((cells) => row("td", "", cells)));
  const marks = past.filter(({ is_mark }) => is_mark).slice(-12);
  byId("marks").replaceChildren(...marks.map(({ thread, text }) => make("li", "", `thread ${thread} ${text.slice(2)}`)));
  const { thread, call, text } = page.steps[step];
  byId("step-now").textContent = `Step ${step + 1} of ${page.steps.length}: thread ${thread}${call ? `, in ${call}` : ""} — ${text}`;
}

/** @type {(by: number) => void} */
const move = (by) => select(byCall[clamp(byCall.indexOf(selected) + by, 0, byCall.length - 1)]);
/** @type {(factor: number) => void} */
function zoom(factor) {
  span = clamp(span * factor, Math.min(ranks, 3), Math.min(ranks, 1500));
  select(selected);
}

/** Keys, the button that does the same, and what they do.
 * @type {[string[], string | null, () => void][]} */
const commands = [
  [["ArrowLeft"], "earlier", () => move(-1)],
  [["ArrowRight"], "later", () => move(1)],
  [["["], null, () => move(-Infinity)],
  [["]"], null, () => move(Infinity)],
  [["w"], "next-witness", () => select(witnessByCall[(witnessByCall.indexOf(selected) + 1) % witnessByCall.length])],
  [["+", "="], "closer", () => zoom(0.5)],
  [["-"], "wider", () => zoom(2)],
  [["k"], "step-back", () => stepTo(step - 1)],
  [["j"], "step-on", () => stepTo(step + 1)],
];
for (const [, id, act] of commands) if (id) byId(id).onclick = act;
document.onkeydown = (event) => {
  const command = commands.find(([keys]) => keys.includes(event.key));
  if (!command || event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  command[2]();
};
const lineInput = /** @type {HTMLInputElement} */ (byId("line"));
lineInput.onchange = () => {
  /** @type {(index: number) => number} */
  const distance = (index) => Math.abs(bars[index].line - lineInput.valueAsNumber);
  select(byCall.reduce((best, index) => (distance(index) < distance(best) ? index : best), selected));
};

document.title = `${page.title}: ${page.verdict}`;
byId("title").textContent = page.title;
byId("verdict").append(make("span", page.verdict, page.verdict));
byId("notes").append(...[`${page.about}.`, ...page.notes].map((note) => make("p", "", note)));
byId("order-title").textContent = witness.size > 0 ? "The longest legal order of the witness" : "Linearization points";
byId("obstacles").append(...page.obstacles.map(([index, why]) => row("td", "", [link(index), bars[index].text, why])));
byId("history").hidden = bars.length === 0;
byId("next-witness").hidden = witness.size === 0;
byId("order-part").hidden = page.order.length + page.obstacles.length === 0;
byId("obstacles-part").hidden = page.obstacles.length === 0;
byId("stepper").hidden = page.steps.length === 0;
select(selected);
stepTo(0);
