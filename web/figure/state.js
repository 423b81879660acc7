// The tracing with its history, and what the workers make of it.

/** @import { Arm, Host, Mark, Outcome, Picture, Pixel, Request, Tool, Tracing } from "./types.js" */

export const MOST_ARMS = 6;
const MOST_UNDOS = 200;

/** @param {string} name @returns {Arm} */
export const newArm = (name) => ({ name, clicks: [], pixels: [], points: "", at_risk: "", events: "" });

/** @param {number | null} value @returns {Mark} */
const mark = (value) => ({ pixel: null, value });

/** @returns {Tracing} */
export const newTracing = () => ({
  time_axis: [mark(0), mark(null)],
  survival_axis: [mark(0), mark(100)],
  rises: false,
  unit: null,
  times: "",
  arms: [newArm("Arm 1")],
});

export class State {
  tracing = newTracing();
  /** @type {Picture | null} */
  picture = null;
  /** What the workers made of the tracing. It is out of date while `busy`. @type {Outcome | null} */
  outcome = null;
  /** @type {Tool} */
  tool = 0;
  /** The place of the arm that clicks and files go to. */
  active = 0;
  /** Why the last thing that the user did failed. */
  problem = "";
  /** @type {{ tracing: Tracing, picture: Picture | null }[]} */
  past = [];
  /** @type {typeof this.past} */
  future = [];
  /** @type {(() => void)[]} */
  views = [];
  /** The picture that the page has kept. @type {Picture | null} */
  keptPicture = null;
  #tasks = 0;
  #queue = Promise.resolve();

  /**
   * @param {Host} host
   * @param {AbortSignal} closed Tells that the screen has been left.
   */
  constructor(host, closed) {
    this.closed = closed;
    this.host = host;
  }

  get arm() {
    return this.tracing.arms[this.active];
  }

  get marks() {
    return [...this.tracing.time_axis, ...this.tracing.survival_axis];
  }

  get busy() {
    return this.#tasks > 0;
  }

  render() {
    for (const view of this.views) view();
  }

  /**
   * Runs a task after those before it, and shows why it fails if it does.
   * @param {() => Promise<void> | void} task
   */
  attempt(task) {
    this.#tasks += 1;
    this.render();
    this.#queue = this.#queue
      .then(task)
      .catch(
        (/** @type {unknown} */ error) => void (this.problem = error instanceof Error ? error.message : String(error)),
      )
      .finally(() => {
        this.#tasks -= 1;
        this.render();
      });
  }

  /**
   * Runs a task once every task so far, and any that those start, has ended.
   * @param {() => Promise<void> | void} task
   */
  afterwards(task) {
    this.attempt(() => (this.#tasks > 1 ? this.afterwards(task) : task()));
  }

  /**
   * @param {Request} request
   * @param {Uint8Array} [file]
   */
  async ask(request, file) {
    return JSON.parse(await this.host.ask(JSON.stringify(request), file));
  }

  /** Starts a change that can be undone. */
  remember() {
    this.past.push({ tracing: structuredClone(this.tracing), picture: this.picture });
    this.past = this.past.slice(-MOST_UNDOS);
    this.future = [];
    this.problem = "";
  }

  /** Ends it: keeps the tracing, and reconstructs its arms anew. */
  commit() {
    // A trace that ends late must not replace a figure that has been opened since.
    if (this.closed.aborted) return;
    this.active = Math.min(this.active, this.tracing.arms.length - 1);
    if (this.picture !== this.keptPicture) this.host.keepPicture(this.picture?.name ?? "", this.picture?.bytes);
    this.keptPicture = this.picture;
    this.host.keep(JSON.stringify(this.tracing));
    this.refresh();
  }

  refresh() {
    this.attempt(async () => {
      /** @type {Outcome} */
      const outcome = await this.ask({ reconstruct: this.tracing });
      this.outcome = outcome;
      this.host.show(outcome.blocks);
    });
  }

  /** @param {(tracing: Tracing) => unknown} edit */
  change(edit) {
    this.remember();
    edit(this.tracing);
    this.commit();
  }

  /** @param {boolean} forward */
  undo(forward) {
    const [from, to] = forward ? [this.future, this.past] : [this.past, this.future];
    const other = from.pop();
    if (!other) return;
    to.push({ tracing: this.tracing, picture: this.picture });
    Object.assign(this, other, { problem: "" });
    this.chooseNextTool(this.tool);
    this.commit();
  }

  /** Goes on to the first mark that is not placed, or else to a tool. @param {Tool} otherwise */
  chooseNextTool(otherwise = "trace") {
    const open = this.marks.findIndex((mark) => !mark.pixel);
    this.tool = open >= 0 ? open : otherwise;
  }

  /** @param {Tool} tool */
  use(tool) {
    this.tool = tool;
    this.problem = "";
    this.render();
  }

  /** Traces the active arm anew, through its clicks so far and this one. @param {Pixel} click */
  trace(click) {
    const index = this.active;
    this.attempt(async () => {
      const [canvas, arm] = [this.picture?.canvas, this.tracing.arms[index]];
      const data = canvas?.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data;
      if (!canvas || !data || !arm) return;
      const clicks = [...arm.clicks, click];
      const pixels = await this.ask(
        { follow: { tracing: this.tracing, clicks, width: canvas.width } },
        new Uint8Array(data.buffer),
      );
      this.change(() => Object.assign(arm, { clicks, pixels, points: "" }));
    });
  }
}
