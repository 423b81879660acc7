// Confidence bands at the sizes that registries have, with a continuous covariate.

import { simulatedCentres } from "./cohort.js";
import { timeBands, timeCommand } from "./measure.js";
import { header, line, seconds } from "./table.js";

const outcome = { time: "years", unit: "years", event: "died" };
const [part, display] = [{ terms: ["group", "age"] }, { by: ["group"] }];
const mixture = (/** @type {string} */ kind) => ({ outcome, model: { kind }, parts: { incidence: part, latency: part } });

const JOBS = {
  quantile_report: { rows: 2000, withReport: true, analysis: { ...mixture("quantile"), display } },
  quantile_large: { rows: 20_000, withReport: false, analysis: mixture("quantile") },
  aft_large: { rows: 20_000, withReport: false, analysis: mixture("aft") },
  cox_clusters: {
    rows: 20_000,
    withReport: true,
    analysis: { outcome: { ...outcome, cluster: "centre" }, model: { kind: "cox" }, parts: { hazard: part }, display },
  },
};

/**
 * @param {import("@playwright/test").Browser} browser
 * @param {string} url
 * @param {string} [against] Another build of the command.
 * @param {string} [otherUrl] Another build of the page.
 */
export async function timeBandJobs(browser, url, against, otherUrl) {
  const beside = (/** @type {number} */ other, /** @type {number} */ own) => `${seconds(other)}, ${(other / own).toFixed(1)}×`;
  header("Job", "Command", "Page, first bands", "Page, all", ...(against ? ["The other command"] : []), ...(otherUrl ? ["The other page"] : []));
  for (const [name, { rows, withReport, analysis }] of Object.entries(JOBS)) {
    const [csv, words] = [simulatedCentres(rows), ["fit", ...(withReport ? ["--report", "a.html"] : [])]];
    const command = await timeCommand(csv, analysis, 1, { words });
    const { first, whole } = await timeBands(browser, url, csv, analysis, withReport);
    const cells = [command, first, whole].map(seconds);
    if (against) cells.push(beside(await timeCommand(csv, analysis, 1, { command: against, words }), command));
    if (otherUrl) cells.push(beside((await timeBands(browser, otherUrl, csv, analysis, withReport)).whole, whole));
    line(`\`${name}\``, ...cells);
  }
}
