// Times the workloads and the scaling series, in the command and in the browser, and prints Markdown tables.
// Four workloads are also timed in R, by benchmarks/r/time.R, which needs the packages survival, quantreg and numDeriv.
//
//     --no-r               leave R out
//     --peers COMMAND      also run a command that times other programs and prints `workload,program,seconds` lines
//     --against PATH       also time another build of the command on the workloads, the bands and the hard jobs
//     --against-page PATH  also time another build of the page, from its folder, on the workloads and the bands
//     --only NAME          run one workload, `workloads`, `scaling`, `follow_up`, `estimators`, `cohorts`, `covariates`,
//                          `predict`, `plan`, `bands`, `hard`, `sweep` or `download`

import { execFileSync, execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";

import { chromium } from "@playwright/test";

import { launchOptions, root, serve } from "../scripts/browser.js";
import { timeBandJobs } from "./bands.js";
import { sweep, timeHardJobs } from "./cliffs.js";
import { simulatedCohort, simulatedCovariates, simulatedRegistry } from "./cohort.js";
import { timeCohorts, timeCommand, timeEstimators, timeFollowUp, timePage, timePlan, timePrediction } from "./measure.js";
import { header, line, seconds } from "./table.js";

const text = /** @type {const} */ ({ type: "string" });
const { "no-r": withoutR, peers, against, "against-page": otherFolder, only } = parseArgs({
  options: { "no-r": { type: "boolean" }, peers: text, against: text, "against-page": text, only: text },
}).values;

/** @type {Record<string, { data: string, analysis: object }>} */
const workloads = JSON.parse(readFileSync(join(root, "benchmarks/workloads.json"), "utf8"));

const wanted = (/** @type {string} */ name) => !only || only === name || (only === "workloads" && name in workloads);

function timeR() {
  try {
    return execFileSync("Rscript", [join(root, "benchmarks/r/time.R"), ...(only && only in workloads ? [only] : [])], { encoding: "utf8" });
  } catch (cause) {
    throw new Error("R could not be timed. Install it with survival, quantreg and numDeriv, or pass --no-r.", { cause });
  }
}

async function timeWorkloads() {
  const outputs = [withoutR ? "" : timeR(), peers ? execSync(peers, { encoding: "utf8" }) : ""];
  const others = outputs.flatMap((output) => output.trim().split("\n")).map((it) => it.split(","));
  const peersName = "Peers, and their ratio to the first and later calls";
  const otherBuilds = [
    ...(against ? ["The other command"] : []),
    ...(otherServer ? ["The other page, first call", "The other page, later calls"] : []),
  ];
  header("Workload", "Command", "Page, first call", "Page, later calls", peersName, ...otherBuilds);
  for (const [name, { data, analysis }] of Object.entries(workloads).filter(([name]) => wanted(name))) {
    const csv = readFileSync(join(root, "data", data), "utf8");
    const runs = name === "quantile_bands" ? 1 : 7;
    const { first, later } = await timePage(browser, server.url, csv, analysis, runs);
    const ratio = (/** @type {string[]} */ [, program, time]) =>
      `${program}: ${seconds(+time)}, ${Math.round(+time / first)}×, ${Math.round(+time / later)}×`;
    const ratios = others.filter(([workload]) => workload === name).map(ratio);
    const command = await timeCommand(csv, analysis, runs);
    const cells = [seconds(command), seconds(first), seconds(later), ratios.join("; ")];
    const beside = (/** @type {number} */ other, /** @type {number} */ own) => `${seconds(other)}, ${(other / own).toFixed(2)}×`;
    if (against) cells.push(beside(await timeCommand(csv, analysis, runs, { command: against }), command));
    if (otherServer) {
      const other = await timePage(browser, otherServer.url, csv, analysis, runs);
      cells.push(beside(other.first, first), beside(other.later, later));
    }
    line(`\`${name}\``, ...cells);
  }
}

const part = { terms: ["age", "deprivation"] };
const outcome = { time: "years", event: "died" };
const categorical = { deprivation: 1 };
const largeModels = {
  "Weibull mixture": {
    outcome: { ...outcome, background_hazard: "rate" },
    categorical,
    model: { kind: "mixture" },
    parts: { cure: part, ln_lambda: part, ln_gamma: part },
  },
  "`ph`": { outcome, categorical, model: { kind: "ph" }, parts: { incidence: part, latency: part } },
  "`cox`": { outcome, categorical, model: { kind: "cox" }, parts: { hazard: part } },
};

async function timeScaling() {
  const memoryNames = ["Peak memory", "After four calls"];
  header("Model", "Rows", "Command", "Page", "Against a tenth of the rows", ...memoryNames, "Longest pause of the page");
  for (const [name, analysis] of Object.entries(largeModels)) {
    let before;
    for (const rows of [1e4, 1e5, 1e6]) {
      const csv = simulatedCohort(rows);
      const { later, stall, memory, lastMemory } = await timePage(browser, server.url, csv, analysis, 3);
      const growth = before ? `${(later / before).toFixed(1)}×` : "";
      const peaks = [memory, lastMemory].map((it) => (it ? `${Math.round(it)} MB` : ""));
      line(name, rows.toLocaleString("en"), seconds(await timeCommand(csv, analysis, 3)), seconds(later), growth, ...peaks, seconds(stall));
      before = later;
    }
  }
}

async function timeFollowUpTab() {
  header("Model", "The Follow-up tab on a million rows: its verdict", "All of it");
  const csv = simulatedCohort(1e6);
  for (const [name, analysis] of Object.entries(largeModels)) line(name, ...(await timeFollowUp(browser, server.url, csv, analysis)).map(seconds));
}

async function timeEveryEstimator() {
  header("Data", "Every estimator in one click");
  line("The colon trial", seconds(await timeEstimators(browser, server.url)));
}

async function timeManyCohorts() {
  const csv = simulatedRegistry(5e5);
  const whole = {
    outcome: { ...outcome, unit: "years" },
    life_table: { country: "SVN", age: "age", sex: "sex", date: "year" },
    model: { kind: "mixture" },
    parts: { cure: { terms: ["age"] }, ln_lambda: { terms: ["age"] } },
  };
  const split = { ...whole, cohorts: { by: ["site", "sex"], period: "year", period_years: 5 } };
  const { summary, cohorts } = await timeCohorts(browser, server.url, csv, split);
  const [one, both] = [await timePage(browser, server.url, csv, whole, 3), await timePage(browser, server.url, csv, split, 3)];
  const compared = (/** @type {string} */ name, /** @type {number} */ first, /** @type {number} */ second) =>
    line(name, seconds(first), seconds(second), `${(second / first).toFixed(1)}×`);
  header("500,000 rows", "One fit to all", "60 cohorts", "Ratio");
  compared("The page's views", summary, cohorts);
  compared("`plateau.fit`, with the fit to all", one.later, both.later);
  compared("The command, with the fit to all", await timeCommand(csv, whole, 3), await timeCommand(csv, split, 3));
}

async function timeUnivariable() {
  const { csv, terms } = simulatedCovariates(5000, 20);
  const parts = { mixture: ["cure", "ln_lambda"], ph: ["incidence", "latency"], cox: ["hazard"] };
  header("20 covariates, 5,000 rows", "Measured in", "The full fit", "With the univariable fits", "Ratio");
  for (const [kind, own] of Object.entries(parts)) {
    const full = { outcome, model: { kind }, parts: Object.fromEntries(own.map((name) => [name, { terms }])) };
    const timers = {
      Command: (/** @type {object} */ analysis) => timeCommand(csv, analysis, 7),
      Page: async (/** @type {object} */ analysis) => (await timePage(browser, server.url, csv, analysis, 7)).later,
    };
    for (const [place, time] of Object.entries(timers)) {
      const [one, all] = [await time(full), await time({ ...full, univariable: true })];
      line(`\`${kind}\``, place, seconds(one), seconds(all), `${(all / one).toFixed(1)}×`);
    }
  }
}

async function timeNewPatients() {
  const { csv, terms } = simulatedCovariates(1e5, 6);
  const parts = { mixture: ["cure", "ln_lambda"], ph: ["incidence", "latency"], cox: ["hazard"] };
  header("Six covariates, and every row different", "Fitting 100,000 rows", "Predicting for 100,000 from 5,000", "Ratio");
  for (const [kind, own] of Object.entries(parts)) {
    const analysis = { outcome, model: { kind }, parts: Object.fromEntries(own.map((name) => [name, { terms }])) };
    const [fit, prediction] = [await timeCommand(csv, analysis, 5), await timePrediction(simulatedCovariates(5000, 6).csv, analysis, csv, 5)];
    line(`\`${kind}\``, seconds(fit), seconds(prediction), `${(prediction / fit).toFixed(1)}×`);
  }
}

async function timePlans() {
  const plans = {
    "As it opens: 400 patients": "",
    "One arm": "&two_arms=false",
    "No cure": "&cure=0&cure_effect=0&time_ratio=1.3",
    "Short follow-up": "&accrual=1&follow_up=1",
    "A small effect: up to 27,000 patients": "&cure_effect=0.03&rows=5000&simulations=20",
  };
  header("Plan", "First curves", "All simulations");
  for (const [name, link] of Object.entries(plans)) line(name, ...(await timePlan(browser, server.url, link)).map(seconds));
}

/**
 * What a new page asks for until something is on it, with the gzipped size of each file in kB.
 * @param {string} fragment
 * @param {string} selector
 * @param {RegExp} [withheld] Files that never come, which shows that it does not wait for them.
 */
async function downloaded(fragment, selector, withheld) {
  const page = await browser.newPage();
  /** @type {Map<string, number>} */
  const sizes = new Map();
  await page.route(`${server.url}**`, (route) => {
    const name = route.request().url().slice(server.url.length).split("#")[0] || "index.html";
    if (withheld?.test(name)) return undefined;
    sizes.set(name.replace(/^assets\/\w+\//, ""), gzipSync(readFileSync(join(root, "dist", name))).length / 1000);
    return route.continue();
  });
  await page.goto(server.url + fragment);
  await page.waitForSelector(selector, { state: "attached" });
  await page.close();
  return sizes;
}

async function weighDownload() {
  const toStart = await downloaded("", 'input[type="file"]', /\/worker/);
  const toFit = await downloaded("#example=colorectal", '.status[data-state="done"]');
  const total = (/** @type {Map<string, number>} */ sizes) => [...sizes.values()].reduce((a, b) => a + b);
  const shown = (/** @type {number | undefined} */ size) => (size === undefined ? "" : `${Math.round(size)} kB`);
  header("Downloaded, gzipped", "Up to the start screen", "Up to the first fit");
  for (const [name, size] of toFit) line(name, shown(toStart.get(name)), shown(size));
  line("All", shown(total(toStart)), shown(total(toFit)));
}

const [server, browser] = await Promise.all([serve(), chromium.launch(launchOptions)]);
const otherServer = otherFolder ? await serve(otherFolder) : undefined;
console.log(`${cpus().length} × ${cpus()[0].model}, Chromium ${browser.version()}`);
try {
  if (Object.keys(workloads).some(wanted)) await timeWorkloads();
  if (wanted("scaling")) await timeScaling();
  if (wanted("follow_up")) await timeFollowUpTab();
  if (wanted("estimators")) await timeEveryEstimator();
  if (wanted("cohorts")) await timeManyCohorts();
  if (wanted("covariates")) await timeUnivariable();
  if (wanted("predict")) await timeNewPatients();
  if (wanted("plan")) await timePlans();
  if (wanted("bands")) await timeBandJobs(browser, server.url, against, otherServer?.url);
  if (wanted("hard")) await timeHardJobs(browser, server.url, against);
  if (wanted("sweep")) await sweep();
  if (wanted("download")) await weighDownload();
} finally {
  await browser.close();
  server.close();
  otherServer?.close();
}
