// The awkward cases: fits at a boundary, many models at once, and a sweep that looks for the slowest model.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { root } from "../scripts/browser.js";
import { simulatedGroups, simulatedLongTail } from "./cohort.js";
import { timeCommand, timePage } from "./measure.js";
import { header, line, seconds } from "./table.js";

/** @type {Record<string, string>} The part that sets each distribution's timing. */
const TIMING = {
  exponential: "ln_lambda",
  weibull: "ln_lambda",
  gompertz: "ln_lambda",
  lognormal: "mu",
  loglogistic: "mu",
  ordinary_gamma: "ln_rate",
  gamma: "mu",
  spline: "latency",
  weibull_exponential: "ln_lambda1",
  weibull_weibull: "ln_lambda1",
};

const SLOWEST = 10;

/** The seconds after which a cell of the sweep is ended. */
const LIMIT = 60;

const outcome = { time: "years", event: "died" };
const [cure, timing] = [{ terms: ["group"] }, { terms: ["age"] }];

/**
 * A model with the group in any cure part, and age in its timing.
 * @param {string} kind
 * @param {string} distribution
 */
const parametric = (kind, distribution) => ({
  outcome,
  model: { kind, distribution, ...(kind === "split_time" && { split: 1 }) },
  parts: { ...(kind !== "standard" && { cure }), [TIMING[distribution]]: timing },
});

/**
 * @param {import("@playwright/test").Browser} browser
 * @param {string} url
 * @param {string} [against] Another build of the command.
 */
export async function timeHardJobs(browser, url, against) {
  const colorectal = readFileSync(join(root, "data/colorectal.csv"), "utf8");
  const rates = join(root, "data/slovenia_life_table.csv");
  const registry = {
    outcome: { ...outcome, unit: "years" },
    life_table: { age: "age", sex: "sex", date: "diagnosed" },
    model: { kind: "mixture" },
  };
  const lifetime = { ...registry, display: { by: ["stage"] }, extrapolation: {} };
  const both = { terms: ["stage", "age"] };
  /** @type {[string, string, Record<string, unknown>, string[]?][]} */
  const jobs = [
    ["A generalised gamma mixture, 20,000 rows without cure", simulatedLongTail(2e4), parametric("mixture", "gamma")],
    ["A lognormal mixture, a million rows without cure", simulatedLongTail(1e6), parametric("mixture", "lognormal")],
    // With this seed a group's cure fraction ends at 0.
    ["A Weibull mixture at π = 0, 77,000 rows in months", simulatedGroups(77e3, 0, 12, 4), parametric("mixture", "weibull")],
    ["Every model to a lifetime, for four stages", colorectal, lifetime],
    ["The same with a report and a workbook", colorectal, lifetime, ["fit", "--report", "a.html", "--workbook", "a.xlsx"]],
    [
      "Every variant and counterpart, with stage and age",
      colorectal,
      { ...registry, parts: { cure: both, ln_lambda: both } },
      ["compare", "--variants", "--counterparts"],
    ],
  ];
  header("Job", "Command", "Page", ...(against ? ["The other command"] : []));
  for (const [name, csv, analysis, subcommand] of jobs) {
    const words = [...(subcommand ?? ["fit"]), ...(analysis.life_table ? ["--life-table", rates] : [])];
    const options = analysis.life_table ? { lifeTable: readFileSync(rates, "utf8") } : {};
    const own = await timeCommand(csv, analysis, 3, { words });
    const page = subcommand ? "" : seconds((await timePage(browser, url, csv, analysis, 0, options)).first);
    const other = against ? [await timeCommand(csv, analysis, 1, { command: against, words })] : [];
    line(name, seconds(own), page, ...other.map((time) => `${seconds(time)}, ${(time / own).toFixed(1)}×`));
  }
}

/** Every parametric kind and distribution, with and without cure in the data, with the checks and the report. */
export async function sweep() {
  const models = ["mixture", "non_mixture", "split_time", "standard"].flatMap((kind) =>
    Object.keys(TIMING).map((distribution) => ({ name: `\`${kind}\`, \`${distribution}\``, analysis: parametric(kind, distribution) })),
  );
  const spline = { name: "`spline`", analysis: { outcome, model: { kind: "spline" }, parts: { cure: { terms: ["group", "age"] } } } };
  const how = { words: ["fit", "--checks", "--report", "a.html"], limit: LIMIT };
  const cells = [];
  for (const cured of [0.4, 0]) {
    const [few, many] = [1e4, 1e5].map((rows) => simulatedGroups(rows, cured));
    for (const { name, analysis } of [...models, spline]) {
      const [small, large] = [await timeCommand(few, analysis, 1, how), await timeCommand(many, analysis, 1, how)];
      cells.push({ name, cured, small, large });
    }
  }
  const [easy] = cells.filter(({ name }) => name === "`mixture`, `weibull`");
  const [ended, timed] = [cells.filter(({ large }) => large === LIMIT), cells.filter(({ large }) => large !== LIMIT)];
  const slowest = timed.toSorted((a, b) => b.large - a.large).slice(0, SLOWEST);
  const [steepest] = timed.toSorted((a, b) => b.large / b.small - a.large / a.small);
  header("Model", "Cured", "10,000 rows", "100,000 rows", "Against the first line", "Against a tenth of the rows");
  for (const { name, cured, small, large } of new Set([easy, ...slowest, steepest]))
    line(name, `${100 * cured}%`, seconds(small), seconds(large), `${Math.round(large / easy.large)}×`, `${(large / small).toFixed(1)}×`);
  for (const { name, cured, small } of ended)
    line(name, `${100 * cured}%`, `${small === LIMIT ? "over " : ""}${seconds(small)}`, `over ${seconds(LIMIT)}`, "", "");
}
