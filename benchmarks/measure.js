// Timing one analysis in the command and in the browser.

import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

import { root } from "../scripts/browser.js";

/** @typedef {import("@playwright/test").Browser} Browser */

/** @param {number[]} values */
export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** The command's exit code for a fit that has not converged, as one at a boundary has not. */
const NOT_CONVERGED = 1;

/**
 * The median seconds of `plateau fit --json`, from starting the process to its exit. An error throws.
 * @param {string} csv
 * @param {object} analysis
 * @param {number} runs
 * @param {{ command?: string, words?: string[], limit?: number }} how Another build; a subcommand with flags, whose files are
 *   thrown away; and the seconds after which a run is ended.
 */
export function timeCommand(csv, analysis, runs, { command = join(root, "target/release/plateau"), words = ["fit"], limit = 0 } = {}) {
  return withFile(csv, async (data) => {
    const settings = join(dirname(data), "analysis.json");
    writeFileSync(settings, JSON.stringify(analysis));
    const time = () => {
      const started = performance.now();
      const all = [...words, data, "--analysis", settings, "--json"];
      const { status, stdout, error } = spawnSync(resolve(command), all, { cwd: dirname(data), maxBuffer: Infinity, timeout: 1000 * limit });
      if (error?.message.includes("ETIMEDOUT")) return limit;
      if (status !== 0 && status !== NOT_CONVERGED) throw new Error(`${command} failed: ${stdout}`);
      return (performance.now() - started) / 1000;
    };
    return median(Array.from({ length: runs }, time));
  });
}

/**
 * Does some work while the text is a file, in a folder of its own.
 * @template T
 * @param {string} csv
 * @param {(path: string) => Promise<T>} work
 */
async function withFile(csv, work) {
  const folder = mkdtempSync(join(tmpdir(), "plateau-"));
  writeFileSync(join(folder, "data.csv"), csv);
  try {
    return await work(join(folder, "data.csv"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/**
 * The most memory that the page's process has held, in MB. Only Linux tells.
 * @param {Browser} browser
 */
async function peakMemory(browser) {
  if (process.platform !== "linux") return undefined;
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const peak = (/** @type {{ id: number }} */ { id }) =>
    Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))?.[1]) / 1024;
  return Math.max(...processInfo.filter(({ type }) => type === "renderer").map(peak));
}

/**
 * Calls `plateau.fit` on a fresh page: the seconds of the first call, the median of the later ones, the longest
 * time that the page's own thread was held up, and the peak memory up to the end of the first call and of the last.
 * @param {Browser} browser
 * @param {string} url
 * @param {string} csv
 * @param {object} analysis
 * @param {number} runs
 * @param {{ lifeTable?: string }} options Those of `plateau.fit`.
 */
export async function timePage(browser, url, csv, analysis, runs, options = {}) {
  const page = await browser.newPage();
  await page.goto(url, { waitUntil: "networkidle" });
  // Text passed through the test driver is copied many times over, so the page gets it as a file.
  await page.evaluate(() => document.body.append(Object.assign(document.createElement("input"), { type: "file", id: "csv" })));
  const read = async () => ({ text: (await /** @type {HTMLInputElement} */ (document.getElementById("csv")).files?.[0].text()) ?? "" });
  const data = await withFile(csv, (path) => page.setInputFiles("#csv", path).then(() => page.evaluateHandle(read)));
  const call = () =>
    data.evaluate(async ({ text }, { analysis, options }) => {
      const started = performance.now();
      let [stall, tick] = [0, started];
      const timer = setInterval(() => ([stall, tick] = [Math.max(stall, performance.now() - tick), performance.now()]), 20);
      const result = /** @type {{ converged: boolean, boundary: boolean }} */ (await window.plateau.fit(text, analysis, options));
      clearInterval(timer);
      if (!result.converged && !result.boundary) throw new Error("the fit did not converge");
      return { seconds: (performance.now() - started) / 1000, stall: stall / 1000 };
    }, { analysis, options });
  const calls = [await call()];
  const memory = await peakMemory(browser);
  while (calls.length <= runs) calls.push(await call());
  const [seconds, stall] = [calls.map((it) => it.seconds), Math.max(...calls.map((it) => it.stall))];
  const lastMemory = await peakMemory(browser);
  await page.close();
  return { first: seconds[0], later: median(seconds.slice(1)), stall, memory, lastMemory };
}

/**
 * Opens a file with an analysis as a user would. Gives the page, and the seconds until it shows the summary.
 * @param {Browser} browser
 * @param {string} url
 * @param {string} csv
 * @param {object} analysis
 * @param {() => unknown} isEarly Runs in the page. The seconds until it is true are given too.
 */
async function opened(browser, url, csv, analysis, isEarly = () => true) {
  const page = await browser.newPage();
  page.setDefaultTimeout(300_000);
  await page.goto(`${url}#analysis=${Buffer.from(JSON.stringify(analysis)).toString("base64url")}`, { waitUntil: "networkidle" });
  return withFile(csv, async (path) => {
    const started = performance.now();
    await page.locator('input[type="file"]').first().setInputFiles(path);
    await page.waitForFunction(isEarly, undefined, { polling: 50 });
    const early = (performance.now() - started) / 1000;
    await page.waitForSelector('.status[data-state="done"]', { state: "attached" });
    return { page, early, summary: (performance.now() - started) / 1000 };
  });
}

/**
 * The seconds from choosing a file to the first bands of its summary, to the last of them, and then to its report.
 * @param {Browser} browser
 * @param {string} url
 * @param {string} csv
 * @param {object} analysis
 * @param {boolean} withReport
 */
export async function timeBands(browser, url, csv, analysis, withReport) {
  // Bands are there once the answer's details speak of replicates, or the fit is done.
  const hasBands = () => /intervals from \d/.test(document.body.textContent ?? "") || document.querySelector('.status[data-state="done"]');
  const { page, summary, early } = await opened(browser, url, csv, analysis, hasBands);
  const started = performance.now();
  if (withReport) {
    await page.getByRole("button", { name: "Export" }).click();
    await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: /^Report/ }).click()]);
  }
  const whole = summary + (performance.now() - started) / 1000;
  await page.close();
  return { first: early, whole };
}

/**
 * The seconds from choosing a file to its summary, and from a click on the Cohorts view to the last of them.
 * @param {Browser} browser
 * @param {string} url
 * @param {string} csv
 * @param {object} analysis
 */
export async function timeCohorts(browser, url, csv, analysis) {
  const { page, summary } = await opened(browser, url, csv, analysis);
  await page.getByRole("tab", { name: "Groups" }).click();
  await page.locator('.sheet[data-id="groups"]').waitFor();
  const started = performance.now();
  await page.getByRole("tab", { name: "Cohorts" }).click();
  await page.locator('.sheet[data-id="cohorts"]').waitFor();
  await page.waitForSelector('.status[data-state="done"]', { state: "attached" });
  const cohorts = (performance.now() - started) / 1000;
  await page.close();
  return { summary, cohorts };
}

/**
 * The seconds from a click on the Follow-up tab to its verdict, and to the last of its fits.
 * @param {Browser} browser
 * @param {string} url
 * @param {string} csv
 * @param {object} analysis
 */
export async function timeFollowUp(browser, url, csv, analysis) {
  const { page } = await opened(browser, url, csv, analysis);
  const started = performance.now();
  await page.getByRole("tab", { name: "Assess" }).click();
  await page.getByText("If follow-up ends before").waitFor();
  const first = (performance.now() - started) / 1000;
  await page.locator('.sheet[data-id="distributions"]').waitFor();
  await page.waitForSelector('.status[data-state="done"]', { state: "attached" });
  const last = (performance.now() - started) / 1000;
  await page.close();
  return [first, last];
}

/**
 * Opens the colon trial, and gives the seconds from a click on "Fit every estimator" to the last of its fits.
 * @param {Browser} browser
 * @param {string} url
 */
export async function timeEstimators(browser, url) {
  const page = await browser.newPage();
  await page.goto(`${url}#example=colon`, { waitUntil: "networkidle" });
  await page.waitForSelector('.status[data-state="done"]', { state: "attached" });
  await page.getByRole("tab", { name: "Compare" }).click();
  const button = page.getByRole("button", { name: "Fit every estimator" });
  const started = performance.now();
  await button.click();
  await page.getByRole("row", { name: /Quantile/ }).first().waitFor();
  // It comes back when the last fit is in.
  await button.waitFor();
  const seconds = (performance.now() - started) / 1000;
  await page.close();
  return seconds;
}

/**
 * The seconds from following a link to a plan, in a page that has loaded, to its first curves and to its last simulation.
 * @param {Browser} browser
 * @param {string} url
 * @param {string} settings
 */
export async function timePlan(browser, url, settings) {
  const page = await browser.newPage();
  page.setDefaultTimeout(300_000);
  await page.goto(url, { waitUntil: "networkidle" });
  const started = performance.now();
  await page.goto(`${url}#plan${settings}`);
  const times = [];
  for (const selector of [".plan canvas", '.status[data-state="done"]']) {
    await page.waitForSelector(selector, { state: "attached" });
    times.push((performance.now() - started) / 1000);
  }
  await page.close();
  return times;
}

/**
 * The median seconds of `plateau predict`, which fits a project's model again and prints the cure and survival at two times.
 * @param {string} fitted
 * @param {object} analysis
 * @param {string} csv The new patients.
 * @param {number} runs
 */
export function timePrediction(fitted, analysis, csv, runs) {
  return withFile(csv, async (data) => {
    const run = (/** @type {string[]} */ ...words) => {
      const started = performance.now();
      const { status, stderr } = spawnSync(join(root, "target/release/plateau"), words, { cwd: dirname(data), maxBuffer: Infinity });
      if (status !== 0) throw new Error(`plateau failed: ${stderr}`);
      return (performance.now() - started) / 1000;
    };
    writeFileSync(join(dirname(data), "fitted.csv"), fitted);
    writeFileSync(join(dirname(data), "analysis.json"), JSON.stringify(analysis));
    run("fit", "fitted.csv", "--analysis", "analysis.json", "--save-project", "project.json");
    return median(Array.from({ length: runs }, () => run("predict", "project.json", data, "--times", "1,5")));
  });
}
