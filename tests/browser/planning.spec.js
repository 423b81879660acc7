// Planning a study.

import { accessible, expect, test } from "./fixtures.js";

const outcomes = (plateau) => plateau.sheet("plan-outcomes").locator("table").innerText();

const typed = async (plateau, label) => Number(await plateau.control(label).inputValue());

test("without cure, the size that is found is Schoenfeld's", async ({ plateau, page }) => {
  await plateau.open("#plan&simulations=100");
  const settings = { "Cure fraction (%)": "0", "Effect on cure (points)": "0", "Effect on timing (ratio)": "1.4", "Dropout (% a year)": "0" };
  for (const [label, text] of Object.entries({ ...settings, "Follow-up (years)": "40", Patients: "100" })) await plateau.type(label, text);
  await expect(plateau.answer).toContainText("With the planned 100 patients");
  await plateau.settled();
  // Every patient has the event, and the hazard ratio is 1.4 to the power of minus the shape.
  const bySchoenfeld = (4 * (1.96 + 0.8416) ** 2) / (1.2 * Math.log(1.4)) ** 2;
  const size = (column) => plateau.shown("plan-sizes", "Log-rank test", column);
  expect(await size("Lower 95%")).toBeLessThan(bySchoenfeld);
  expect(await size("Upper 95%")).toBeGreaterThan(bySchoenfeld);
  await expect(page.locator(".sentence")).toHaveText(`For 80% power, the log-rank test needs about ${await size("By simulation")} patients.`);
  await expect(plateau.sheet("plan-outcomes")).toContainText("Test of cure: false positives");
  for (const figure of ["power-patients", "power-follow-up"]) await plateau.drawn(`plan-${figure}`);
  await accessible(page);
});

test("Cancel keeps the curves so far, and Continue gives the result of an unbroken run", async ({ plateau, page }) => {
  const link = "#plan&cure_effect=0.3&rows=100&simulations=60";
  await plateau.open("#course");
  await page.evaluate(() => {
    const { postMessage } = Worker.prototype;
    // The workers never hear of round 10, so the simulation is still under way at the click.
    Worker.prototype.postMessage = function (message) {
      if (!String(message[0]).includes("},10]}")) postMessage.call(this, message);
    };
    window.mend = () => (Worker.prototype.postMessage = postMessage);
  });
  await plateau.open(link);
  await expect(page.locator(".progress")).toContainText("10 of 60 simulations");
  await plateau.press("Cancel");
  await plateau.reaches("stopped");
  await expect(plateau.sheet("plan-outcomes").locator(".caveat")).toHaveText("10 of 60 simulations");
  await expect(page.locator(".sentence")).toContainText("Provisionally");
  await page.evaluate(() => window.mend());
  await plateau.press("Continue");
  await plateau.settled();
  await expect(page.locator(".caveat")).toHaveCount(0);
  const other = await plateau.secondTab(link);
  await other.settled();
  expect(await outcomes(plateau)).toBe(await outcomes(other));
  for (const figure of ["width-patients", "width-follow-up", "sufficient-patients", "sufficient-follow-up"]) await other.drawn(`plan-${figure}`);
});

test("a mistake is named, and the earlier results do not look current", async ({ plateau, page }) => {
  await plateau.open("#plan&rows=100&cure_effect=0.3&simulations=20");
  await plateau.settled();
  await plateau.type("Patients", "1,5");
  await expect(page.locator(".advice")).toHaveText("Type a whole number from 20 to 20000.");
  await expect(page.locator(".report")).toHaveClass(/stale/);
  await plateau.type("Patients", "100");
  await expect(page.locator(".report")).not.toHaveClass(/stale/);
  await plateau.type("Cure fraction (%)", "80");
  await expect(plateau.problem).toContainText("add up to 110% in the treated arm");
  await expect(page.locator(".report")).toHaveClass(/stale/);
  await plateau.control("Add a treated arm").uncheck();
  await plateau.settled();
  await expect(plateau.sheet("plan-sizes")).toContainText("that no one is cured");
  await page.reload();
  await expect(plateau.control("Cure fraction (%)")).toHaveValue("80");
});

test("one click starts a plan from a fitted model, or from the lab", async ({ plateau, page }) => {
  await plateau.example("trial");
  const [control, difference] = [await plateau.shown("key-results", "Obs", "Cure fraction"), await plateau.shown("key-results", "Lev+5FU", "Difference, points (95% CI)")];
  await plateau.tab("Follow-up");
  await plateau.press("Lev+5FU vs Obs");
  await expect(page.getByText("The truth was taken from your fit for Lev+5FU vs Obs")).toBeVisible();
  expect(await typed(plateau, "Cure fraction (%)")).toBe(control);
  expect(await typed(plateau, "Effect on cure (points)")).toBe(difference);
  // The fit's median is 402 days.
  expect(await typed(plateau, "Median of the uncured (years)")).toBeCloseTo(1.1, 1);
  await plateau.drawn("plan-power-patients");
  await plateau.press("Simulation lab");
  await plateau.control("Cure fraction").fill("0.25");
  await plateau.press("Plan a study with this truth");
  await expect(plateau.control("Cure fraction (%)")).toHaveValue("25");
  await expect(page.getByText("The truth was taken from your fit")).toHaveCount(0);
});

test("on a phone the plan has its settings and its results in turn", async ({ plateau, page }) => {
  await page.setViewportSize({ width: 390, height: 844 });
  await plateau.open("#plan&rows=100&cure_effect=0.3&simulations=20");
  await plateau.press("Settings");
  await plateau.type("Wanted power (%)", "90");
  await plateau.press("Results");
  await expect(page.locator(".sentence")).toContainText("For 90% power");
  expect(await page.locator(".results").evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
});
