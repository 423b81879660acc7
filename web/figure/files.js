// What is dropped or pasted: pictures, points and numbers at risk. Also the example.

import { element } from "../dom.js";
import { MOST_ARMS, newArm, newTracing } from "./state.js";

/** @import { State } from "./state.js" */
/** @import { Picture, Pixel, Traced } from "./types.js" */

/** The most that every browser's canvas holds. */
const MOST_PIXELS = 4096 * 4096;
const MOST_BYTES = 30 << 20;

const EXAMPLE = "simulated_figure.png";
const EXAMPLE_LIFE_TABLE = "slovenia_life_table.csv";
const EXAMPLE_COHORT = { age: 60, male: 0.55, year: 2015 };

/**
 * @param {string} name
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @returns {Promise<Picture>}
 */
async function decode(name, bytes) {
  const image = await createImageBitmap(new Blob([bytes])).catch(() => {
    throw new Error(`${name} could not be read as a picture. Save it as PNG or JPEG, or take a screenshot of it.`);
  });
  const scale = Math.min(1, Math.sqrt(MOST_PIXELS / (image.width * image.height)));
  const [width, height] = [image.width, image.height].map((side) => Math.max(1, Math.floor(side * scale)));
  const canvas = element("canvas", { width, height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error(`${name} is too large for this browser. Crop it to the figure.`);
  context.fillStyle = "#fff";
  context.fillRect(0, 0, width, height);
  context.drawImage(image, 0, 0, width, height);
  return { name, bytes, canvas };
}

/**
 * Takes up a figure that was kept.
 * @param {State} state
 * @param {Traced} traced
 */
export async function restore(state, { picture, tracing }) {
  if (tracing.arms.length > 0) state.tracing = tracing;
  state.chooseNextTool();
  state.refresh();
  if (!picture?.content) return;
  const bytes = Uint8Array.from(atob(picture.content), (letter) => letter.charCodeAt(0));
  state.picture = state.keptPicture = await decode(picture.name, bytes);
}

/**
 * Replaces the whole figure. It can be undone.
 * @param {State} state
 * @param {Picture | null} picture
 */
export function startAfresh(state, picture, tracing = newTracing()) {
  state.change(() => Object.assign(state, { picture, tracing, active: 0 }));
  state.chooseNextTool();
}

/** @param {State} state */
export function openExample(state) {
  state.attempt(async () => {
    const [bytes, text] = await Promise.all(
      [EXAMPLE, "simulated_figure.json"].map((name) => plateauAsset(`data/${name}`)),
    );
    startAfresh(state, await decode(EXAMPLE, bytes), JSON.parse(new TextDecoder().decode(text)));
    for (const [index, arm] of state.tracing.arms.entries()) {
      state.active = index;
      for (const click of arm.clicks.splice(0)) state.trace(click);
    }
  });
}

/** Opens the patients in the workbench. The example's come with a life table. @param {State} state */
export function analyse(state) {
  state.afterwards(async () => {
    const { csv, analysis } = state.outcome ?? {};
    if (!csv) return;
    const lifeTable = state.picture?.name === EXAMPLE ? await plateauAsset(`data/${EXAMPLE_LIFE_TABLE}`) : undefined;
    const settings = { ...analysis, life_table: lifeTable && { cohort: EXAMPLE_COHORT } };
    state.host.analyse(
      lifeTable ? "simulated-trial.csv" : "reconstructed.csv",
      csv,
      JSON.stringify(settings),
      EXAMPLE_LIFE_TABLE,
      lifeTable,
    );
  });
}

/**
 * Takes two columns as the active arm's numbers at risk.
 * @param {State} state
 * @param {(string | number)[][]} rows
 */
function takeAtRisk(state, rows) {
  const times = rows.map(([time]) => time).join(" ");
  const [shorter, longer] = [state.tracing.times, times].sort((one, other) => one.length - other.length);
  if (!longer.startsWith(shorter) && state.tracing.arms.some((arm) => arm !== state.arm && arm.at_risk)) {
    throw new Error(
      `These numbers at risk are at ${times}, and the other arms' at ${state.tracing.times}. Give all at the same times.`,
    );
  }
  state.change((tracing) => {
    tracing.times = longer.startsWith(shorter) ? longer : times;
    state.arm.at_risk = rows.map(([, number]) => number).join(" ");
  });
}

/**
 * Takes a whole table of numbers at risk that is pasted into one box, and tells whether the text was such a table.
 * It has two columns, or else a row of times and then a row for each arm.
 * @param {State} state
 * @param {string} text
 */
export function takeTable(state, text) {
  const lines = text.split(/[\r\n]+/).filter((line) => /\d/.test(line));
  const rows = lines.map((line) => line.trim().split(/[\s;]+|,(?!\d{3}\b)\s*/));
  if (lines.length < 2 || rows.some((row) => row.length < 2)) return false;
  if (rows.every((row) => row.length === 2)) {
    state.attempt(() => takeAtRisk(state, rows));
    return true;
  }
  const hasTimes = rows[0].find((cell) => /^\d/.test(cell)) === "0";
  state.change((tracing) => {
    if (hasTimes) tracing.times = lines.shift() ?? "";
    for (const [index, line] of lines.slice(0, MOST_ARMS).entries()) {
      (tracing.arms[index] ??= newArm(`Arm ${index + 1}`)).at_risk = line;
    }
  });
  return true;
}

/**
 * @param {State} state
 * @param {File} file
 * @returns {Promise<Pixel[]>}
 */
async function rowsOf(state, file) {
  return state.ask("pairs", new Uint8Array(await file.arrayBuffer())).catch((/** @type {unknown} */ reason) => {
    throw new Error(
      `${file.name} is not a picture, nor a list of points. ${reason} A life table comes later, in the analysis.`,
    );
  });
}

/**
 * A file's name without its ending, or the words that tell points from numbers at risk.
 * @param {File} file
 */
const stem = (file) => file.name.replace(/\.\w+$/, "").replace(/[\W_]*(n?(at)?[\W_]?risk|curve|points)/gi, "");

/**
 * Opens a picture as a new figure, and any other file as the active arm's points or numbers at risk. The points of
 * several arms take the place of all the arms, and each goes with the numbers at risk that are named like it.
 * @param {State} state
 * @param {File[]} files
 */
export function open(state, files) {
  state.attempt(async () => {
    /** @type {Record<string, File[]>} */
    const { pictures, tables, curves } = { pictures: [], tables: [], curves: [] };
    for (const file of files) {
      if (file.size > MOST_BYTES) throw new Error(`${file.name} is over 30 MB. Crop it to the figure, or its points.`);
      const isTable = /(at|n)[\W_]?risk/i.test(file.name + (await file.slice(0, 100).text()));
      (file.type.startsWith("image/") ? pictures : isTable ? tables : curves).push(file);
    }
    const isOneArm = curves.length < 2 && tables.length < 2;
    const lone = tables.find((table) => !isOneArm && !curves.some((curve) => stem(curve) === stem(table)));
    if (lone) throw new Error(`No points are named like ${lone.name}. Open one arm's files at a time.`);
    if (pictures.length > 1 || curves.length > MOST_ARMS)
      throw new Error(`Open one picture, and at most ${MOST_ARMS} arms.`);
    for (const file of pictures) startAfresh(state, await decode(file.name, new Uint8Array(await file.arrayBuffer())));
    if (!isOneArm) state.change((tracing) => (tracing.arms = curves.map((file) => newArm(stem(file) || file.name))));
    for (const file of [...curves, ...tables]) {
      const rows = await rowsOf(state, file);
      if (!isOneArm) state.active = curves.includes(file) ? curves.indexOf(file) : curves.map(stem).indexOf(stem(file));
      if (tables.includes(file)) takeAtRisk(state, rows);
      else takePoints(state, rows.map((row) => row.join("\t")).join("\n"));
    }
  });
}

/**
 * @param {State} state
 * @param {string} points
 */
export function takePoints(state, points) {
  state.change(() => Object.assign(state.arm, { points, pixels: [], clicks: [] }));
}
