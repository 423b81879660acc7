// Turns course/ into the text of each lesson.
//
// A file's first paragraph is the lesson's idea. A quotation is the answer to an exercise, and is folded away. A link to
// `#lesson=…` sets up the figure, and one to `#manual=…` opens the manual.

import { readdirSync, readFileSync } from "node:fs";

import { Marked } from "marked";

import { formulas } from "./formulas.js";

const MANUAL = "#manual=";

/** The lessons by name, and the topics of the manual to which they link. */
export function course() {
  /** @type {string[]} */
  const topics = [];
  /** @param {string} file */
  const lesson = (file) => {
    const name = file.replace(/\.md$/, "");
    /** @type {import("marked").RendererObject} */
    const renderer = {
      // The lesson's title is its second level of heading.
      heading({ tokens, depth }) {
        return `<h${depth + 1}>${this.parser.parseInline(tokens)}</h${depth + 1}>`;
      },
      blockquote({ tokens }) {
        return `<details class="solution"><summary>Show the answer</summary>${this.parser.parse(tokens)}</details>`;
      },
      link({ href, tokens }) {
        if (href.startsWith(MANUAL)) topics.push(href.slice(MANUAL.length));
        const setsUp = href.split("&")[0] === `#lesson=${name}`;
        return setsUp && `<a class="set-up" href="${href.replaceAll("&", "&amp;")}">${this.parser.parseInline(tokens)}</a>`;
      },
    };
    const [idea, ...rest] = readFileSync(`course/${file}`, "utf8").split("\n\n");
    const html = new Marked(formulas, { renderer }).parse(rest.join("\n\n"), { async: false });
    return [name, { idea: idea.replaceAll("\n", " "), html }];
  };
  return { lessons: Object.fromEntries(readdirSync("course").map(lesson)), topics };
}
