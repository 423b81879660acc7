// Printing times as Markdown tables.

export const seconds = (/** @type {number} */ value) => `${Number(value.toPrecision(3))} s`;
export const line = (/** @type {(string | number)[]} */ ...cells) => console.log(`| ${cells.join(" | ")} |`);

/** @param {string[]} names */
export function header(...names) {
  console.log();
  line(...names);
  line(...names.map(() => "---"));
}
