// The screen for published figures. It only edits the tracing: the workers follow curves and reconstruct patients.

import { box, button, element, fileButton, note } from "../dom.js";
import { open, openExample, restore, takePoints } from "./files.js";
import { settings } from "./settings.js";
import { Stage } from "./stage.js";
import { State } from "./state.js";

/** @import { Host, Tool, Traced } from "./types.js" */

/** @type {[Tool, string][]} */
const TOOLS = [
  ["trace", "Trace"],
  ["edit", "Add and move"],
  ["erase", "Erase"],
];

const PLACES = [
  "Click a tick on the time axis, such as that of 0, and check its value under Axes.",
  "Click a tick far along the time axis, and type its value under Axes.",
  "Click a low tick on the survival axis, such as that of 0, and check its value under Axes.",
  "Click a high tick on the survival axis, such as that of 100%, and check its value under Axes.",
];

const KEYS =
  "In the picture, arrows move the crosshair (further with Shift) and Enter clicks. Page Up and Page Down choose a " +
  "point, which arrows then move, Delete removes and Escape lets go.";

/** What to do next. @param {State} state */
function instruction({ tool, arm, outcome, marks }) {
  if (typeof tool === "number") return PLACES[tool];
  if (marks.some((mark) => mark.value === null)) return "Type the value of each mark under Axes.";
  if (outcome?.axes) return outcome.axes.message;
  if (tool === "edit") return `Drag a point of ${arm.name} to move it, or click elsewhere to add one.`;
  if (tool === "erase") return `Drag over the points of ${arm.name} to remove them.`;
  if (arm.pixels.length === 0) return `Click the curve of ${arm.name}, where no other curve touches it.`;
  const advice = "If it strays or stops short, click the curve there. For another curve, add an arm.";
  return `Check that the trace of ${arm.name} keeps to its curve. ${advice}`;
}

/** What shows until there is a picture or an arm. @param {State} state */
function invitation(state) {
  return box(
    "drop",
    element("strong", {}, "Drop or paste a picture of a Kaplan–Meier figure"),
    note(
      "PNG or JPEG. Plateau traces its curves, makes patients who would give them, and extrapolates those to a " +
        "lifetime. Points that were traced elsewhere will do in its place.",
    ),
    box(
      "buttons",
      fileButton("primary", "Browse for a picture", (files) => open(state, files)),
      button("", "Try a simulated example", () => openExample(state)),
    ),
  );
}

/**
 * @param {HTMLElement} aside Where the steps go.
 * @param {HTMLElement} pane Where the picture goes.
 * @param {Host} host
 * @param {string} kept The figure as JSON, which may be null.
 */
export async function mount(aside, pane, host, kept) {
  const closing = new AbortController();
  const state = new State(host, closing.signal);
  const [steps, stage, empty] = [settings(state), new Stage(state), invitation(state)];
  const tools = TOOLS.map(([tool, label]) => button("quiet", label, () => state.use(tool)));
  const clear = button("quiet", "Clear", () => takePoints(state, ""));
  const [undo, redo] = ["Undo", "Redo"].map((label) => button("quiet", label, () => state.undo(label === "Redo")));
  const [message, keys] = [element("p"), note(KEYS)];
  const callout = element("div", { role: "status" }, message);
  const toolbar = box("buttons", ...tools, clear, undo, redo);
  aside.append(...steps.map((step) => step.node));
  pane.append(element("h2", { className: "unseen" }, "The picture"), callout, empty, toolbar, stage.element, keys);

  state.views.push(...steps.map((step) => step.update), () => {
    const hasPicture = Boolean(state.picture);
    pane.ariaBusy = String(state.busy);
    empty.hidden = hasPicture || state.tracing.arms.some((arm) => arm.points);
    callout.hidden = !hasPicture && !state.problem;
    callout.className = `callout ${state.problem ? "bad" : "question"}`;
    message.textContent = state.problem || instruction(state);
    for (const node of [...tools, clear, keys]) node.hidden = !hasPicture;
    for (const [index, tool] of tools.entries()) tool.ariaPressed = String(state.tool === TOOLS[index][0]);
    toolbar.hidden = !hasPicture && state.past.length + state.future.length === 0;
    [undo.disabled, redo.disabled] = [state.past.length === 0, state.future.length === 0];
    stage.draw();
  });

  const isTyping = (/** @type {Event} */ { target }) =>
    target instanceof Element && target.matches("input[type=text], textarea");
  const onKey = (/** @type {KeyboardEvent} */ event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || isTyping(event)) return;
    event.preventDefault();
    state.undo(key === "y" || event.shiftKey);
  };
  const onPaste = (/** @type {ClipboardEvent} */ event) => {
    const text = event.clipboardData?.getData("text/plain");
    if (text && !isTyping(event)) takePoints(state, text);
  };
  document.addEventListener("keydown", onKey, { signal: closing.signal });
  document.addEventListener("paste", onPaste, { signal: closing.signal });

  /** @type {Traced | null} */
  const traced = JSON.parse(kept);
  state.attempt(() => (traced ? restore(state, traced) : undefined));
  return { open: (/** @type {File[]} */ files) => open(state, files), close: () => closing.abort() };
}
