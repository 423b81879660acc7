// The picture, as the pointer and the keyboard work on it.

import { box, element } from "../dom.js";
import { paint } from "./paint.js";

/** @import { State } from "./state.js" */
/** @import { Pixel } from "./types.js" */

/** How near a point is taken hold of, and how far the eraser reaches, in CSS pixels. */
const GRIP = 6;
const ERASER = 12;

const MAGNIFICATION = 5;

/** The share of the window's height that the picture may take, in per cent. */
const HEIGHT = 68;

/** @type {Record<string, Pixel>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @type {(one: Pixel, other: Pixel) => number} */
const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

export class Stage {
  #canvas = element("canvas", { tabIndex: 0, role: "application", ariaLabel: "The picture" });
  #magnifier = element("canvas", { className: "magnifier", ariaHidden: "true" });
  element = box("stage", this.#canvas, this.#magnifier);
  /** Where the pointer or the keyboard's crosshair is. @type {Pixel | null} */
  #cursor = null;
  #byKeyboard = false;
  /** The point that is held, or that the keyboard has chosen. @type {Pixel | null} */
  #chosen = null;
  /** Whether a drag is going on, and whether it has changed anything yet. @type {{ changed: boolean } | null} */
  #drag = null;

  /** @param {State} state */
  constructor(state) {
    this.state = state;
    const canvas = this.#canvas;
    canvas.onpointerdown = (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      this.#press(this.#point(event));
    };
    canvas.onpointermove = (event) => this.#move(this.#point(event));
    canvas.onpointerup = (event) => this.#release(this.#point(event));
    canvas.onpointercancel = () => this.#release(null);
    canvas.onpointerleave = canvas.onblur = () => {
      this.#cursor = null;
      this.draw();
    };
    canvas.onkeydown = (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && this.#key(event)) event.preventDefault();
    };
    const observer = new ResizeObserver(() => requestAnimationFrame(() => this.draw()));
    observer.observe(this.element);
    state.closed.addEventListener("abort", () => observer.disconnect());
  }

  /** CSS pixels to one of the picture's. */
  get #scale() {
    return this.#canvas.getBoundingClientRect().width / (this.state.picture?.canvas.width ?? 1);
  }

  /** @param {PointerEvent} event @returns {Pixel} */
  #point(event) {
    const { left, top } = this.#canvas.getBoundingClientRect();
    this.#byKeyboard = false;
    return [(event.clientX - left) / this.#scale, (event.clientY - top) / this.#scale];
  }

  /** Starts the drag's one step of history, unless it has. */
  #begin() {
    if (!this.#drag || this.#drag.changed) return;
    this.#drag.changed = true;
    this.state.remember();
  }

  /** @param {Pixel} place */
  #press(place) {
    const { arm, tool } = this.state;
    this.#drag = { changed: false };
    this.#chosen = null;
    this.#cursor = place;
    if (tool === "edit") {
      const near = arm.pixels.filter((pixel) => distance(pixel, place) < GRIP / this.#scale);
      this.#chosen = near.sort((one, other) => distance(one, place) - distance(other, place))[0] ?? null;
      if (!this.#chosen) {
        this.#begin();
        this.#chosen = [...place];
        arm.pixels.push(this.#chosen);
        arm.points = "";
      }
    }
    this.#move(place);
  }

  /** @param {Pixel} place */
  #move(place) {
    const { arm, tool } = this.state;
    const hasMoved = this.#cursor && distance(this.#cursor, place) > 0;
    this.#cursor = place;
    if (this.#drag && this.#chosen && hasMoved) {
      this.#begin();
      Object.assign(this.#chosen, place);
    } else if (this.#drag && tool === "erase") {
      const kept = arm.pixels.filter((pixel) => distance(pixel, place) > ERASER / this.#scale);
      if (kept.length < arm.pixels.length) this.#begin();
      arm.pixels = kept;
    }
    this.draw();
  }

  /**
   * A mark or a click counts where the button is let go, so that it can be aimed in the magnifier.
   * @param {Pixel | null} place
   */
  #release(place) {
    const [state, drag] = [this.state, this.#drag];
    const tool = state.tool;
    this.#drag = null;
    if (drag?.changed) {
      state.arm.pixels.sort((one, other) => one[0] - other[0] || one[1] - other[1]);
      state.commit();
    } else if (drag && place && tool === "trace") {
      state.trace(place);
    } else if (drag && place && typeof tool === "number") {
      state.change(() => (state.marks[tool].pixel = place));
      state.chooseNextTool();
      state.render();
    }
  }

  /** Acts on a key, and tells whether it was one of the picture's. @param {KeyboardEvent} event */
  #key({ key, shiftKey }) {
    const [state, picture] = [this.state, this.state.picture?.canvas];
    if (!picture) return false;
    const [pixels, chosen] = [state.arm.pixels, this.#chosen];
    const [x, y] = chosen ?? this.#cursor ?? [picture.width / 2, picture.height / 2];
    this.#byKeyboard = true;
    if (key in ARROWS) {
      const [across, down] = ARROWS[key].map((part) => part * (shiftKey ? 20 : 1));
      /** @type {Pixel} */
      const place = [Math.min(Math.max(x + across, 0), picture.width), Math.min(Math.max(y + down, 0), picture.height)];
      this.#cursor = place;
      if (chosen) state.change(() => Object.assign(chosen, place));
    } else if (key === "Enter" || key === " ") {
      this.#press([x, y]);
      this.#release([x, y]);
    } else if ((key === "PageUp" || key === "PageDown") && pixels.length > 0) {
      const next = chosen
        ? pixels.indexOf(chosen) + (key === "PageUp" ? -1 : 1)
        : pixels.findIndex(([own]) => own >= x);
      this.#chosen = pixels.at(next % pixels.length) ?? null;
      this.#cursor = this.#chosen && [...this.#chosen];
      state.use("edit");
    } else if ((key === "Delete" || key === "Backspace") && chosen) {
      state.change(() => pixels.splice(pixels.indexOf(chosen), 1));
    } else if (key === "Escape") {
      this.#chosen = null;
    } else {
      return false;
    }
    this.draw();
    return true;
  }

  draw() {
    const [state, canvas, magnifier, cursor] = [this.state, this.#canvas, this.#magnifier, this.#cursor];
    const picture = state.picture?.canvas;
    this.element.hidden = !picture;
    if (!picture) return;
    if (state.tool !== "edit" || (this.#chosen && !state.arm.pixels.includes(this.#chosen))) this.#chosen = null;
    this.element.style.maxWidth = `${(HEIGHT * picture.width) / picture.height}vh`;
    const scale = this.#scale;
    canvas.width = Math.round(picture.width * scale * devicePixelRatio);
    canvas.height = Math.round(picture.height * scale * devicePixelRatio);
    const shared = { chosen: this.#chosen, eraser: state.tool === "erase" ? ERASER / scale : 0 };
    paint(canvas, state, {
      ...shared,
      corner: [0, 0],
      scale,
      crosshair: this.#byKeyboard || shared.eraser ? cursor : null,
    });
    magnifier.hidden = !cursor;
    if (!cursor) return;
    const isOnTheLeft = cursor[0] > 0.6 * picture.width && cursor[1] < 0.5 * picture.height;
    Object.assign(magnifier.style, isOnTheLeft ? { left: "0.4rem", right: "" } : { left: "", right: "0.4rem" });
    magnifier.width = magnifier.height = Math.round(magnifier.clientWidth * devicePixelRatio);
    const reach = magnifier.clientWidth / (2 * MAGNIFICATION * scale);
    paint(magnifier, state, {
      ...shared,
      corner: [cursor[0] - reach, cursor[1] - reach],
      scale: MAGNIFICATION * scale,
      crosshair: cursor,
    });
  }
}
