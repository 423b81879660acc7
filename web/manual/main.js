// The manual, in a panel over the side of the page, which stays usable beside it.

import { box, button, element, note } from "./dom.js";
import { placeOf } from "./search.js";
import { resolve } from "./topics.js";

/** @typedef {import("./topics.js").Page} Page */

/** What stands for the results of a search among the topics that were visited. */
const FOUND = "?";

/** Letters of context on each side of what a search finds. */
const CONTEXT = 70;

const article = element("article", { tabIndex: 0, ariaLabel: "Page of the manual" });
const search = element("input", { type: "search", placeholder: "Search", ariaLabel: "Search the manual" });
const back = button("quiet", "Back", () => visited.pop() !== undefined && show(visited.pop() ?? ""));
const links = [button("quiet", "Contents", () => show("")), button("quiet", "Glossary", () => show("glossary"))];
const bar = box("bar", back, ...links, search, button("quiet", "Close", close));
/** @type {HTMLElement} */
const panel = element("aside", { className: "handbook", ariaLabel: "Manual" }, bar, article);

/** @type {Page[]} */
let pages = [];
/** The topics that were shown since the panel opened. @type {string[]} */
let visited = [];
/** Where the keyboard was before. @type {Element | null} */
let opener = null;

/** The open panel has an entry in the browser's history, so that Back closes it. */
const hasEntry = () => Boolean(history.state?.manual);

function close() {
  if (hasEntry()) history.back();
  panel.remove();
  visited = [];
  if (opener instanceof HTMLElement) opener.focus();
}

/**
 * @param {string} topic
 * @param {string} title
 * @param {string} about
 */
const entry = (topic, title, about) => element("li", {}, element("a", { href: `#manual=${topic}` }, title), note(about));

/**
 * @param {string} title
 * @param {HTMLElement[]} entries
 */
function list(title, entries) {
  article.replaceChildren(element("h2", {}, title), element("ul", { className: "contents" }, ...entries));
  article.scrollTop = 0;
}

/** The HTML is the build's own, and holds nothing of the user's. @param {Page} page */
const nodesOf = (page) => element("template", { innerHTML: page.html }).content;

/** Lists each section that holds some words. @param {string} words */
function find(words) {
  /** The sections with the words in their heading, which come first, and the others. @type {HTMLElement[][]} */
  const [titled, others] = [[], []];
  for (const page of pages) {
    let [section, isListed] = [page.title, false];
    let topic = page.name;
    for (const node of nodesOf(page).querySelectorAll("h2, h3, h4, p, li, tr")) {
      const text = node.textContent ?? "";
      const anchor = node.getAttribute("data-anchor")?.split(" ")[0];
      if (node instanceof HTMLHeadingElement) {
        [section, isListed] = [text === page.title ? text : `${page.title}: ${text}`, false];
      }
      if (anchor) topic = `${page.name}/${anchor}`;
      const at = isListed ? -1 : placeOf(text, words);
      if (at < 0) continue;
      const isHeading = node instanceof HTMLHeadingElement;
      const about = `…${text.slice(Math.max(0, at - CONTEXT), at + words.length + CONTEXT)}…`;
      (isHeading ? titled : others).push(entry(topic, section, isHeading ? "" : about));
      isListed = true;
    }
  }
  list(titled.length + others.length > 0 ? "Found in" : "Nothing was found", [...titled, ...others]);
}

/** @param {string} topic */
function show(topic) {
  const { name, anchor } = resolve(topic);
  const page = pages.find((page) => page.name === name);
  visited.push(topic);
  back.disabled = visited.length < 2;
  const words = topic.startsWith(FOUND) ? topic.slice(FOUND.length) : "";
  if (search.value !== words) search.value = words;
  if (words) return find(words);
  if (page) article.replaceChildren(nodesOf(page));
  else list("Manual", pages.map(({ name, title, about }) => entry(name, title, about)));
  for (const styled of /** @type {NodeListOf<MathMLElement>} */ (article.querySelectorAll("[data-style]"))) {
    styled.style.cssText = styled.dataset.style ?? "";
  }
  // What may be too wide scrolls by itself, from the keyboard too.
  for (const table of article.querySelectorAll("table")) table.replaceWith(box("scroller", table.cloneNode(true)));
  for (const wide of article.querySelectorAll(".scroller, .formula, pre")) {
    if (wide.scrollWidth > wide.clientWidth) wide.setAttribute("tabindex", "0");
  }
  const target = article.querySelector(`[data-anchor~="${CSS.escape(anchor)}"]`);
  target?.classList.add("target");
  article.scrollTop = 0;
  target?.scrollIntoView({ block: target instanceof HTMLHeadingElement ? "start" : "center" });
  article.focus({ preventScroll: true });
}

search.oninput = () => {
  if (visited.at(-1)?.startsWith(FOUND)) visited.pop();
  show(search.value.trim() ? FOUND + search.value : (visited.pop() ?? ""));
  search.focus();
};
addEventListener("popstate", () => panel.isConnected && !hasEntry() && close());
panel.onkeydown = (event) => {
  if (event.key === "Escape") close();
};
// The start screen would take pasted words for data.
panel.onpaste = (event) => event.stopPropagation();

/** Opens the manual at a topic. @param {string} topic */
export async function open(topic) {
  if (pages.length === 0) pages = JSON.parse(new TextDecoder().decode(await plateauAsset("manual.json")));
  if (!panel.contains(document.activeElement)) opener = document.activeElement;
  if (!hasEntry()) history.pushState({ ...history.state, manual: true }, "");
  document.body.append(panel);
  show(topic);
}
