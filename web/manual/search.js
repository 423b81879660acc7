// A forgiving search. It ignores case, accents, hyphens and spaces, and the differences of British and American spelling.

/**
 * Text as the search compares it, with the place in the original of each letter that is left.
 * @param {string} text
 */
function folded(text) {
  /** @type {number[]} */
  const places = [];
  let letters = "";
  for (const { 0: word, index } of text.matchAll(/[\p{L}\p{N}]+/gu)) {
    const plain = word.toLowerCase().normalize("NFD").replaceAll(/\p{M}/gu, "");
    const spelled = plain.replaceAll("z", "s").replaceAll("our", "or").replaceAll(/[ao]e/g, "e").replaceAll("ll", "l");
    letters += spelled;
    places.push(...Array.from(spelled, (_, at) => (at === 0 ? index : -1)));
  }
  return { letters, places };
}

/** What is left of a word without its usual endings, so that "standardized" finds "standardisation". @param {string} word */
const stem = (word) => folded(word).letters.replace(/(?<=.{4})(ations?|ing|ed|es|e|s)$/, "");

/**
 * Where a text has all the words of a query, in any order, or −1. Each must start where a word of the text starts.
 * @param {string} text
 * @param {string} query
 */
export function placeOf(text, query) {
  const { letters, places } = folded(text);
  const start = (/** @type {string} */ word) => places.find((place, at) => place >= 0 && letters.startsWith(word, at)) ?? -1;
  const words = query.split(/\s+/).map(stem).filter((word) => word !== "");
  if (words.length === 0) return -1;
  const [joined, each] = [start(stem(query)), words.map(start)];
  return joined >= 0 || each.includes(-1) ? joined : Math.min(...each);
}
