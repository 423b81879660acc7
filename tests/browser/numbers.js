// Checks the numbers that a text quotes against those that the page shows.

const NUMBER = /(?<![\p{L}\d_.])[−-]?\d[\d,]*(?:\.\d+)?(?![\p{L}\d_])/gu;

const valueOf = (number) => Number(number.replace("−", "-").replaceAll(",", ""));

/** Whether a value could have been rounded to a number as it is written. */
const roundsTo = (value, number) => Math.abs(value - valueOf(number)) <= 0.5 * 10 ** -(number.split(".")[1]?.length ?? 0) + 1e-9;

export const numbersIn = (text) => text.match(NUMBER) ?? [];

/** The numbers of a text that are not among those shown, even when those are rounded. */
export function unsupported(text, shown) {
  const values = numbersIn(shown).map(valueOf);
  return numbersIn(text).filter((number) => !values.some((value) => roundsTo(value, number)));
}

const SUM = /((?:exp|ln)?[(\d][\d.()^ ×÷+−]*) = (\d+(?:\.\d+)?)/g;

/** The arithmetic in a text, such as "0.4 + 0.6 × 0.5 = 0.70": the wrong sums, the left-hand sides, and the rest of the text. */
export function arithmetic(text) {
  const sums = [...text.matchAll(SUM)];
  const script = { "×": "*", "÷": "/", "−": "-", "^": "**", exp: "Math.exp", ln: "Math.log" };
  const work = (left) => new Function(`return ${left.replaceAll(/[×÷−^]|exp|ln/g, (sign) => script[sign])}`)();
  const wrong = sums.filter(([, left, right]) => !roundsTo(work(left), right)).map(([sum]) => sum);
  return { wrong, count: sums.length, operands: sums.map(([, left]) => left).join(" "), results: sums.map(([, , right]) => right).join(" "), rest: text.replaceAll(SUM, "") };
}
