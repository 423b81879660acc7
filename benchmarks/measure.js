// Timing one analysis in the command and in the browser.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { root } from "../scripts/browser.js";

/** @typedef {import("@playwright/test").Browser} Browser */

/** @param {number[]} values */
export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/**
 * The median seconds of `plateau fit --json`, from starting the process to its exit. A fit that fails throws.
 * @param {string} csv
 * @param {object} analysis
 * @param {number} runs
 */
export function timeCommand(csv, analysis, runs) {
  const folder = mkdtempSync(join(tmpdir(), "plateau-"));
  const [data, settings] = [join(folder, "data.csv"), join(folder, "analysis.json")];
  writeFileSync(data, csv);
  writeFileSync(settings, JSON.stringify(analysis));
  const time = () => {
    const started = performance.now();
    execFileSync(join(root, "target/release/plateau"), ["fit", data, "--analysis", settings, "--json"]);
    return (performance.now() - started) / 1000;
  };
  try {
    return median(Array.from({ length: runs }, time));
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
 * time that the page's own thread was held up, and the peak memory up to the end of the first call.
 * @param {Browser} browser
 * @param {string} url
 * @param {string} csv
 * @param {object} analysis
 * @param {number} runs
 */
export async function timePage(browser, url, csv, analysis, runs) {
  const page = await browser.newPage();
  await page.goto(url, { waitUntil: "networkidle" });
  // Text passed through the test driver is copied many times over, so the page gets it as a file.
  await page.evaluate(() => document.body.append(Object.assign(document.createElement("input"), { type: "file", id: "csv" })));
  const folder = mkdtempSync(join(tmpdir(), "plateau-"));
  writeFileSync(join(folder, "data.csv"), csv);
  await page.setInputFiles("#csv", join(folder, "data.csv"));
  const call = () =>
    page.evaluate(async (analysis) => {
      const text = (await /** @type {HTMLInputElement} */ (document.getElementById("csv")).files?.[0].text()) ?? "";
      const started = performance.now();
      let [stall, tick] = [0, started];
      const timer = setInterval(() => ([stall, tick] = [Math.max(stall, performance.now() - tick), performance.now()]), 20);
      const result = /** @type {{ converged: boolean }} */ (await window.plateau.fit(text, analysis));
      clearInterval(timer);
      if (!result.converged) throw new Error("the fit did not converge");
      return { seconds: (performance.now() - started) / 1000, stall: stall / 1000 };
    }, analysis);
  const calls = [await call()];
  const memory = await peakMemory(browser);
  while (calls.length <= runs) calls.push(await call());
  const [seconds, stall] = [calls.map((it) => it.seconds), Math.max(...calls.map((it) => it.stall))];
  await page.close();
  rmSync(folder, { recursive: true });
  return { first: seconds[0], later: median(seconds.slice(1)), stall, memory };
}
