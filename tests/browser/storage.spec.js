// Two browser tabs, the list of recent analyses, and consent to keep the data.

import { accessible, cohort, expect, lifeTable, test } from "./fixtures.js";

const KEEP = "Keep this data in this browser";

test.beforeEach(({ plateau }) => plateau.open());

async function keepTheData(plateau, files) {
  await plateau.control(KEEP).check();
  await expect.poll(() => plateau.storedFiles()).toBe(files);
}

test("two tabs with files of the same name each come back to their own", async ({ plateau, page }) => {
  await plateau.analyse("trial.csv", cohort(1), "arm");
  await keepTheData(plateau, 1);
  const other = await plateau.secondTab();
  await other.dropData("trial.csv", cohort(2, { rows: 150 }));
  await expect(other.control(KEEP)).not.toBeChecked();
  await keepTheData(other, 2);
  await plateau.pick("Distribution", "Lognormal");
  await other.page.reload();
  await page.reload();
  await expect(plateau.answer).toContainText("Lognormal mixture model · 200 rows");
  await expect(other.answer).toContainText("Kaplan–Meier estimate · 150 rows");
});

test("two tabs that change one analysis keep both versions", async ({ plateau, page }) => {
  await plateau.analyse("trial.csv", cohort(1));
  await keepTheData(plateau, 1);
  const other = await plateau.secondTab();
  await other.recent.getByText("Weibull mixture").click();
  await other.pick("Distribution", "Lognormal");
  await expect(other.answer).toContainText("Lognormal");
  await plateau.pick("Distribution", "Loglogistic");
  await expect(plateau.answer).toContainText("Loglogistic");
  await other.page.reload();
  await expect(other.answer).toContainText("Lognormal");
  await page.reload();
  await expect(plateau.answer).toContainText("Loglogistic");
  await plateau.press("Start");
  await expect(plateau.recent).toHaveText([/Loglogistic.*open in this tab/, /Lognormal.*with its data/]);
});

test("two tabs keep their own tracings", async ({ plateau }) => {
  const tabs = [plateau, await plateau.secondTab()];
  for (const [at, tab] of tabs.entries()) {
    await tab.open("#figure");
    await tab.type("Name of the comparator", `Traced in tab ${at}`);
  }
  for (const [at, tab] of tabs.entries()) {
    await tab.page.reload();
    await expect(tab.control("Name of the comparator")).toHaveValue(`Traced in tab ${at}`);
  }
});

test("Start lists recent analyses, reopens them, and forgets them with their files", async ({ plateau, page }) => {
  await plateau.dropAll({ "<b>first.csv": cohort(1), "rates.csv": lifeTable(0.01) });
  await expect(plateau.answer).toContainText("Pohar Perme");
  await keepTheData(plateau, 2);
  await plateau.analyse("second.csv", cohort(2), "arm");
  await plateau.keep();
  await plateau.example("bmt");
  await page.reload();
  await plateau.settled();
  await plateau.press("Start");
  await expect(plateau.recent).toHaveText([/^second.csv.*with arm; 1 kept fit.*without its data/, /^<b>first.csv.*with its data/]);
  await accessible(page);

  await plateau.recent.getByText("second.csv").click();
  await expect(page.getByText("Your settings for second.csv are ready")).toBeVisible();
  await plateau.dropData("second.csv", cohort(2));
  await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
  await plateau.press("Start");
  for (const left of [1, 0]) {
    await plateau.press("Forget", plateau.recent.first());
    await plateau.press("Delete");
    await expect(plateau.recent).toHaveCount(left);
  }
  await expect.poll(() => plateau.storedFiles()).toBe(0);
  await page.reload();
  await expect(page.locator(".file-card")).toContainText("bmt.csv");
  expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toMatch(/(first|second|rates)\.csv/);
  await plateau.dropData("<b>first.csv", cohort(1));
  await expect(plateau.control(KEEP)).not.toBeChecked();
});

test("a file that was analysed on an earlier visit leads back to that analysis", async ({ plateau }) => {
  await plateau.analyse("trial.csv", cohort(1), "arm");
  const later = await plateau.secondTab();
  await later.dropData("trial.csv", cohort(1));
  await expect(later.answer).toContainText("Kaplan–Meier");
  await later.press("Open that analysis");
  await expect(later.sheet("coefficients-cure")).toContainText("arm=B");
});

test("the box stays ticked for its file, whatever else is opened or undone", async ({ plateau, page }) => {
  await plateau.analyse("trial.csv", cohort(1));
  await keepTheData(plateau, 1);
  await plateau.drop("project.json", (await plateau.export("Project without data")).text);
  await plateau.dropData("renamed.csv", cohort(1));
  await expect(plateau.control(KEEP)).toBeChecked();
  await plateau.dropData("newer.csv", cohort(2));
  await expect(page.locator(".offer")).toContainText(`${KEEP}: yes`);
  expect(await plateau.storedFiles()).toBe(1);
  await plateau.press("Use these settings");
  await expect(plateau.control(KEEP)).toBeChecked();
  for (let step = 0; step < 4; step++) await plateau.press("Undo");
  await expect(page.locator(".file-card")).toContainText("trial.csv");
  await expect(plateau.control(KEEP)).toBeChecked();
  await expect.poll(() => plateau.storedFiles()).toBe(2);
});
