// Drawing the picture with its marks, points and reconstructed curves.

/** @import { State } from "./state.js" */
/** @import { Pixel } from "./types.js" */

/** The figures' light palette, since the picture is on white in either theme. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const INK = "#17212b";
const MARK = "#b02a20";

/** How much of the picture shows under the curves that are drawn on it. */
const FADED = 0.6;

/**
 * The part of the picture that a canvas shows.
 * @typedef {object} View
 * @property {Pixel} corner The pixel at its top left.
 * @property {number} scale Its CSS pixels to one of the picture's.
 * @property {Pixel | null} crosshair
 * @property {Pixel | null} chosen The point that the keyboard moves.
 * @property {number} eraser The eraser's radius in the picture's pixels, or 0.
 */

/**
 * @param {HTMLCanvasElement} canvas
 * @param {State} state
 * @param {View} view
 */
export function paint(canvas, state, { corner, scale, crosshair, chosen, eraser }) {
  const [context, picture] = [canvas.getContext("2d"), state.picture?.canvas];
  if (!context || !picture) return;
  const zoom = scale * devicePixelRatio;
  context.resetTransform();
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.setTransform(zoom, 0, 0, zoom, -corner[0] * zoom, -corner[1] * zoom);
  context.imageSmoothingQuality = "high";
  context.globalAlpha = state.tracing.arms.some((arm) => arm.pixels.length > 0 || arm.points) ? FADED : 1;
  context.drawImage(picture, 0, 0);
  context.globalAlpha = 1;

  /** @type {(colour: string, width: number, lines: Pixel[][]) => void} */
  const stroke = (colour, width, lines) => {
    Object.assign(context, { strokeStyle: colour, lineWidth: width / scale }).beginPath();
    for (const line of lines) line.forEach(([x, y], at) => (at === 0 ? context.moveTo(x, y) : context.lineTo(x, y)));
    context.stroke();
  };
  /** @type {(colour: string, radius: number, centres: Pixel[], filled?: boolean) => void} */
  const circles = (colour, radius, centres, filled = false) => {
    Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5 / scale }).beginPath();
    for (const [x, y] of centres) {
      context.moveTo(x + radius / scale, y);
      context.arc(x, y, radius / scale, 0, 2 * Math.PI);
    }
    if (filled) context.fill();
    else context.stroke();
  };
  /** @type {(centre: Pixel, reach: number) => Pixel[][]} */
  const cross = ([x, y], reach) => [
    [
      [x - reach / scale, y],
      [x + reach / scale, y],
    ],
    [
      [x, y - reach / scale],
      [x, y + reach / scale],
    ],
  ];

  for (const [index, arm] of state.tracing.arms.entries()) {
    const [colour, isActive] = [COLOURS[index % COLOURS.length], index === state.active];
    const curve = state.outcome?.arms[index]?.curve ?? [];
    if (curve.length === 0 || (isActive && state.tool !== "trace"))
      circles(colour, isActive ? 2.2 : 1.5, arm.pixels, true);
    stroke(colour, 1.5, [curve]);
    if (isActive && state.tool === "trace") circles(colour, 6, arm.clicks);
  }
  for (const { pixel } of state.marks) if (pixel) stroke(MARK, 1.5, cross(pixel, 8));
  if (chosen) circles(INK, 6, [chosen]);
  if (crosshair) stroke(INK, 0.6, cross(crosshair, 100));
  if (crosshair && eraser > 0) circles(INK, eraser * scale, [crosshair]);
}
