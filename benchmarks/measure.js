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
 * time that the page's own thread was held up, and the peak memory.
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
  const { seconds, stall } = await page.evaluate(
    async ({ analysis, runs }) => {
      const text = (await /** @type {HTMLInputElement} */ (document.getElementById("csv")).files?.[0].text()) ?? "";
      let [stall, tick] = [0, performance.now()];
      setInterval(() => ([stall, tick] = [Math.max(stall, performance.now() - tick), performance.now()]), 20);
      const seconds = [];
      for (let run = 0; run <= runs; run++) {
        const started = performance.now();
        const result = /** @type {{ converged: boolean }} */ (await window.plateau.fit(text, analysis));
        seconds.push((performance.now() - started) / 1000);
        if (!result.converged) throw new Error("the fit did not converge");
      }
      return { seconds, stall: stall / 1000 };
    },
    { analysis, runs },
  );
  const memory = await peakMemory(browser);
  await page.close();
  rmSync(folder, { recursive: true });
  return { first: seconds[0], later: median(seconds.slice(1)), stall, memory };
}
