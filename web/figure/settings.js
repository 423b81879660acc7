// The steps beside the picture: its file, its axes, and the arms with their numbers.

import { box, button, element, field, fileButton, note, show } from "../dom.js";
import { analyse, open, startAfresh, takePoints, takeTable } from "./files.js";
import { COLOURS } from "./paint.js";
import { MOST_ARMS, newArm } from "./state.js";

/** @import { State } from "./state.js" */

/** An element, and what brings it up to date. @typedef {{ node: HTMLElement, update: () => void }} Part */

const UNITS = ["days", "weeks", "months", "years"];
const MARKS = ["Time, first", "Time, second", "Survival, first", "Survival, second"];

/**
 * @param {number} number
 * @param {string} title
 * @param {Node[]} content
 */
function step(number, title, ...content) {
  const heading = element("h2", {}, element("span", { className: "number" }, String(number)), title);
  return element("section", { className: "step" }, heading, element("div", {}, ...content));
}

/**
 * A box of text, into which a whole table of numbers at risk can be pasted.
 * @param {State} state
 * @param {string} placeholder
 * @param {(text: string) => unknown} write
 */
function textBox(state, placeholder, write, takesTables = false) {
  const input = element("input", { type: "text", placeholder, autocomplete: "off" });
  input.onchange = () => state.change(() => write(input.value));
  input.onpaste = (event) => {
    if (takesTables && takeTable(state, event.clipboardData?.getData("text/plain") ?? "")) event.preventDefault();
  };
  return input;
}

/** @param {State} state @returns {Part} */
function fileStep(state) {
  const name = element("strong");
  const card = element("p", { className: "file-card" }, name);
  const unit = element("select", {}, new Option("Choose…", ""), ...UNITS.map((unit) => new Option(unit)));
  unit.onchange = () => state.change((tracing) => (tracing.unit = unit.value || null));
  const buttons = [
    fileButton("quiet", "Open a picture or points", (files) => open(state, files)),
    button("quiet", "Start afresh", () => startAfresh(state, null)),
  ];
  const update = () => {
    card.hidden = !state.picture;
    name.textContent = state.picture?.name ?? "";
    show(unit, state.tracing.unit ?? "");
  };
  return { node: step(1, "Figure", card, box("buttons", ...buttons), field("Unit of time", unit)), update };
}

/** @param {State} state @returns {Part} */
function axesStep(state) {
  const marks = MARKS.map((label, index) => {
    const place = button("quiet", "", () => state.use(index));
    const value = textBox(state, "its value", (text) => {
      const number = Number(text.replace(",", ".").replace("%", "").trim() || NaN);
      state.marks[index].value = Number.isFinite(number) ? number : null;
    });
    return { place, value, node: box("mark", field(label, value), place) };
  });
  const rises = element("input", { type: "checkbox" });
  rises.onchange = () => state.change((tracing) => (tracing.rises = rises.checked));
  const tick = field("The curves rise: they show the share with the event", rises);
  tick.classList.add("tick");
  tick.prepend(rises);
  const nodes = marks.map((mark) => mark.node);
  const content = [box("row", ...nodes.slice(0, 2)), box("row", ...nodes.slice(2)), tick];
  const none = note("Points from elsewhere need no axes.");
  const update = () => {
    for (const node of content) node.hidden = !state.picture;
    none.hidden = Boolean(state.picture);
    rises.checked = state.tracing.rises;
    for (const [index, { place, value }] of marks.entries()) {
      const mark = state.marks[index];
      place.textContent = mark.pixel ? "Move" : "Place";
      place.ariaLabel = `${place.textContent} the mark: ${MARKS[index]}`;
      place.ariaPressed = String(state.tool === index);
      value.ariaInvalid = String(Boolean(mark.pixel) && mark.value === null);
      show(value, String(mark.value ?? ""));
    }
  };
  return { node: step(2, "Axes", ...content, none), update };
}

/**
 * @param {State} state
 * @param {number} index
 * @returns {Part}
 */
function armCard(state, index) {
  const arm = () => state.tracing.arms[index];
  const name = textBox(state, "", (text) => (arm().name = text));
  const atRisk = textBox(state, "such as 213 122 80; or only the first", (text) => (arm().at_risk = text), true);
  const events = textBox(state, "if known", (text) => (arm().events = text));
  const points = element("textarea", { placeholder: "time and survival, a point to a line" });
  points.onchange = () => takePoints(state, points.value);
  const fold = element(
    "details",
    { className: "fold" },
    element("summary", {}, "Points from elsewhere"),
    box("", field("Points", points)),
  );
  const remove = button("tool", "Remove this arm", () => state.change((tracing) => tracing.arms.splice(index, 1)));
  const status = element("p", { role: "status" });
  const fields = box("row", field(index === 0 ? "Name of the comparator" : "Name", name), field("Events", events));
  const node = box("arm", fields, field("Numbers at risk", atRisk), status, box("arm-foot", fold, remove));
  Object.assign(node, { role: "group", ariaLabel: `Arm ${index + 1}` }).style.setProperty(
    "--arm",
    COLOURS[index % COLOURS.length],
  );
  const activate = () => {
    state.active = index;
    state.render();
  };
  node.addEventListener("focusin", activate);
  node.addEventListener("pointerdown", activate);
  const update = () => {
    const { problem, counts } = state.outcome?.arms[index] ?? {};
    node.ariaCurrent = String(index === state.active);
    remove.hidden = state.tracing.arms.length === 1;
    status.className = problem && problem.code !== "missing_setting" ? "advice" : "note";
    status.textContent = counts ? `${counts[0]} patients, ${counts[1]} events` : (problem?.message ?? "");
    show(name, arm().name);
    show(atRisk, arm().at_risk);
    show(events, arm().events);
    show(points, arm().points);
  };
  return { node, update };
}

/** @param {State} state @returns {Part} */
function armsStep(state) {
  const times = textBox(state, "such as 0 6 12; or only the step, 6", (text) => (state.tracing.times = text), true);
  /** @type {Part[]} */
  const cards = [];
  const list = box("arms");
  const add = button("quiet", "Add an arm", () => {
    state.change(({ arms }) => (state.active = arms.push(newArm(`Arm ${arms.length + 1}`)) - 1));
    state.chooseNextTool();
  });
  const update = () => {
    const count = state.tracing.arms.length;
    while (cards.length < count) list.append(cards[cards.push(armCard(state, cards.length)) - 1].node);
    for (const card of cards.splice(count)) card.node.remove();
    for (const card of cards) card.update();
    add.hidden = count >= MOST_ARMS;
    show(times, state.tracing.times);
  };
  return { node: step(3, "Arms", field("Times of the numbers at risk", times), list, add), update };
}

/**
 * A button that needs every arm's patients. While the workers are at it, a click waits for what they find.
 * @param {State} state
 * @param {HTMLButtonElement} node
 * @returns {Part}
 */
const needingPatients = (state, node) => ({
  node,
  update: () => (node.disabled = !state.busy && !state.outcome?.csv),
});

/** @param {State} state @returns {Part} */
function savingStep(state) {
  const save = () => void (state.outcome?.csv && state.host.save(state.outcome.csv));
  const { node, update } = needingPatients(
    state,
    button("quiet", "Save as CSV", () => state.afterwards(save)),
  );
  const buttons = box(
    "buttons",
    node,
    button("quiet", "Save a project", () => state.host.save()),
  );
  const kept = note("The figure is kept in this browser until you start afresh. Nothing is uploaded.");
  return { node: step(4, "Patients", buttons, kept), update };
}

/** @param {State} state @returns {Part} */
function onward(state) {
  const { node, update } = needingPatients(
    state,
    button("primary", "Analyse and extrapolate", () => analyse(state)),
  );
  return { node: box("onward", node), update };
}

/** @param {State} state */
export const settings = (state) => [fileStep, axesStep, armsStep, savingStep, onward].map((part) => part(state));
