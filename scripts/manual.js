// Turns docs/ into the pages of the manual, in the order of the README's table. A link that leads nowhere is an error.

import { readdirSync, readFileSync } from "node:fs";

import { Marked } from "marked";

import { SETTINGS } from "../web/manual/topics.js";
import { formulas } from "./formulas.js";

/** @typedef {import("../web/manual/topics.js").Page} Page */

/** @type {Record<string, string>} */
const TYPES = { svg: "image/svg+xml", csv: "text/csv" };

/** A heading's anchor, as GitHub makes it. @param {string} text */
const anchorOf = (text) => text.toLowerCase().replaceAll(/[^\p{L}\p{N}_ -]/gu, "").replaceAll(" ", "-");

/** A file of docs/ as an address that holds it, so that the single file needs no other. @param {string} path */
const carried = (path) => `data:${TYPES[path.split(".").at(-1) ?? ""]};base64,${readFileSync(`docs/${path}`, "base64")}`;

/**
 * @param {string} name
 * @param {string} about
 * @param {string[]} links Takes the topic of each link to a page.
 * @returns {Page}
 */
function page(name, about, links) {
  const made = { name, about, title: "", html: "", anchors: /** @type {string[]} */ ([]) };
  /** @type {import("marked").RendererObject} */
  const renderer = {
    heading({ text, tokens, depth }) {
      made.title ||= text;
      made.anchors.push(anchorOf(text));
      // The page's own name is its first level of heading.
      return `<h${depth + 1} data-anchor="${anchorOf(text)}">${this.parser.parseInline(tokens)}</h${depth + 1}>`;
    },
    image: ({ href, text }) => `<img src="${carried(href)}" alt="${text.replaceAll('"', "&quot;")}">`,
    link({ href, tokens }) {
      const text = this.parser.parseInline(tokens);
      if (href.endsWith(".csv")) return `<a href="${carried(href)}" download="${href.split("/").at(-1)}">${text}</a>`;
      const [file, anchor] = href.split("#");
      const topic = (file.replace(/\.md$/, "") || name) + (anchor ? `/${anchor}` : "");
      links.push(topic);
      return `<a href="#manual=${topic}">${text}</a>`;
    },
    tablerow({ text }) {
      // A message's codes stand in the first cell of its row, and each is an anchor.
      const first = name === "messages" ? text.split("</td>")[0] : "";
      const codes = [...first.matchAll(/<code>(\w+)<\/code>/g)].map(([, code]) => code);
      made.anchors.push(...codes);
      return codes.length > 0 && `<tr data-anchor="${codes.join(" ")}">${text}</tr>`;
    },
  };
  made.html = new Marked(formulas, { renderer }).parse(readFileSync(`docs/${name}.md`, "utf8"), { async: false });
  return made;
}

/** @param {string[]} wanted Topics to which the course links. */
export function manual(wanted) {
  const listed = [...readFileSync("README.md", "utf8").matchAll(/^\| \[.*?\]\(docs\/([\w-]+)\.md\) \| (.*) \|$/gm)];
  const links = [...wanted, ...Object.values(SETTINGS), ...readdirSync("docs").flatMap((file) => file.match(/.*(?=\.md$)/) ?? [])];
  const pages = listed.map(([, name, about]) => page(name, about.replaceAll("`", ""), links));
  const topics = new Set(pages.flatMap(({ name, anchors }) => [name, ...anchors.map((anchor) => `${name}/${anchor}`)]));
  const lost = links.filter((link) => !topics.has(link));
  if (lost.length > 0) throw new Error(`The manual, as README.md lists it, has no ${lost.join(", ")}`);
  return pages;
}
