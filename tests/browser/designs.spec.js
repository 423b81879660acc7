// Weights, clusters and intervals through the pickers alone, and the checks of a model.

import { expect, read, reference, test } from "./fixtures.js";

const visits = read("tests/data/cohorts/visits.csv");

async function openVisits(plateau, time) {
  await plateau.open();
  await plateau.dropData("visits.csv", visits);
  await plateau.pick("Time", time);
  await plateau.pick("Event", "recurred");
  await plateau.pick("Cure covariates (Z)", "x");
  await plateau.family("Parametric");
}

async function agrees(plateau, name) {
  await plateau.settled();
  for (const { part, term, estimate, se } of reference(name).expect.coefficients) {
    await expect.poll(() => plateau.shown(`coefficients-${part}`, term, "SE")).toBeCloseTo(se, 3);
    expect(await plateau.shown(`coefficients-${part}`, term, "Estimate")).toBeCloseTo(estimate, 3);
  }
}

test("the page asks which kind a weight is, and gives robust intervals for weights and clusters", async ({ plateau }) => {
  await openVisits(plateau, "years");
  await plateau.unfold("Entry, weights and limits");
  await plateau.pick("Weight", "weight");
  await expect(plateau.problem).toContainText("What kind of weight is weight?");
  await plateau.press("Counts of people");
  await plateau.press("They are probability weights");
  await agrees(plateau, "weights_mixture");
  await expect(plateau.control("Kind of weight")).toHaveValue("probability");
  await expect(plateau.answer).toContainText("robust intervals");

  await plateau.pick("Weight", "");
  await plateau.pick("Cluster", "centre");
  await agrees(plateau, "cluster_mixture");
  await plateau.tab("Methods");
  await expect(plateau.page.locator(".report")).toContainText("40 clusters by centre");
});

test("events found at visits are set up through the pickers", async ({ plateau }) => {
  await openVisits(plateau, "last_clear");
  await plateau.unfold("Visits and rounded times");
  await plateau.pick("Event found by", "found");
  await agrees(plateau, "interval_mixture");
  await expect(plateau.figure("survival")).toContainText("Turnbull");
  await plateau.drawn("survival");
});

test("whole years are noticed, and one click allows for them", async ({ plateau }) => {
  const rows = visits.trim().split("\n").slice(1).map((line) => line.split(","));
  await plateau.open();
  await plateau.dropData("whole.csv", `years,died\n${rows.map(([years, event]) => `${Math.floor(years)},${event}\n`).join("")}`);
  await plateau.press("Rounded down: years completed");
  await expect(plateau.answer).toContainText("Actuarial estimate · 929 rows");
  await expect(plateau.page.locator(".callout.warning")).toHaveCount(0);
});

test("the checks find unlike shapes, mend them in one click, and reach the report", async ({ plateau, page }) => {
  const row = (_, at) => {
    const [arm, time] = [at % 2, -Math.log(((at + 0.5) * 0.7548777) % 1)];
    const isCured = ((at + 0.5) * 0.618034) % 1 < 0.4;
    return `${isCured ? 12 : time ** (arm ? 0.4 : 1)},${Number(!isCured)},${arm},${40 + ((at * 7) % 37)}\n`;
  };
  await plateau.open();
  await plateau.dropData("trial.csv", `years,died,arm,age\n${Array.from({ length: 500 }, row).join("")}`);
  await plateau.pick("Cure covariates (Z)", "arm", "age");
  await plateau.pick("Latency covariates (X)", "arm");
  await plateau.family("Semiparametric");
  await plateau.tab("Checks");
  const first = page.locator(".callout.verdict").first();
  await expect(first).toContainText("The hazard ratio of arm among the uncured rises over time (p < 0.001)");
  await expect(plateau.figure("schoenfeld")).toBeVisible();
  await plateau.settled();
  await plateau.press("Fit a Weibull mixture with arm on the shape");
  await expect(first).toContainText("Observed and fitted events differ no more than expected by chance");
  await plateau.settled();
  for (const id of ["cox-snell", "cox-snell-latency", "roc"]) await plateau.drawn(id);
  expect((await plateau.export("Report")).text).toContain("Martingale residuals against age");
  const { checks } = JSON.parse((await plateau.export("Result for scripts")).text);
  expect(checks[0]).toMatchObject({ name: "goodness_of_fit", passed: true });
});

test("the checks show their progress, and can be cancelled and taken up again", async ({ plateau, page }) => {
  // The first request for the third check is never answered.
  await page.addInitScript(() => {
    const post = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (message) {
      if (String(message[0]).includes('"Check":2')) Worker.prototype.postMessage = post;
      else post.call(this, message);
    };
  });
  await plateau.open();
  await plateau.dropData("colorectal.csv");
  await plateau.pick("Cure covariates (Z)", "age", "stage");
  await plateau.pick("Latency covariates (X)", "age");
  await plateau.family("Parametric");
  await plateau.tab("Checks");
  await expect(page.locator(".progress")).toContainText("2 of 4 checks");
  await plateau.press("Cancel");
  await plateau.reaches("cancelled");
  await expect(page.locator(".stale-mark")).toBeVisible();
  await plateau.press("Continue");
  await plateau.settled();
  await expect(page.locator(".report")).toContainText("Martingale residuals against age");
});
