// Formulas in Markdown, marked as GitHub marks them.

import temml from "temml";

/**
 * TeX as MathML. The content security policy forbids `style` attributes, so the viewer sets each from `data-style`.
 * @param {string} tex
 * @param {boolean} displayMode
 */
const typeset = (tex, displayMode) =>
  temml.renderToString(tex, { displayMode, throwOnError: true }).replaceAll(' style="', ' data-style="');

/** Formulas between dollar signs, as GitHub reads them. @type {import("marked").TokenizerAndRendererExtension} */
const inline = {
  name: "formula",
  level: "inline",
  start: (source) => source.indexOf("$"),
  tokenizer(source) {
    const found = /^\$`([^`]+)`\$/.exec(source);
    return found ? { type: "formula", raw: found[0], tex: found[1] } : undefined;
  },
  renderer: ({ tex }) => typeset(tex, false),
};

/** What Marked needs to typeset them. @type {import("marked").MarkedExtension} */
export const formulas = {
  extensions: [inline],
  renderer: { code: ({ lang, text }) => lang === "math" && `<div class="formula">${typeset(text, true)}</div>` },
};
