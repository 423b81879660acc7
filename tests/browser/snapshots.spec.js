// Exports and kept fits are of the moment of the click, whatever the user does next.

import { cohort, expect, test } from "./fixtures.js";

test.beforeEach(async ({ plateau }) => {
  await plateau.open();
  await plateau.analyse("first.csv", cohort(1), "arm");
});

async function askForReport(plateau) {
  await plateau.press("Export");
  await plateau.page.getByRole("button", { name: /^Report/ }).click();
}

test("the report has the edits that were just made to a figure", async ({ plateau }) => {
  await plateau.press("Edit", plateau.figure("survival"));
  await plateau.type("Title", "Just edited");
  expect((await plateau.export("Report")).text).toContain("<h3>Just edited</h3>");
});

test("a slow report has the name, the level and the groups that it had at the click", async ({ plateau }) => {
  const expected = (await plateau.export("Report")).text;
  await plateau.page.reload();
  await plateau.dropData("first.csv", cohort(1));
  await plateau.settled();
  const letThrough = await plateau.hold('{"Alternative":2');
  await askForReport(plateau);
  await plateau.unfold("Uncertainty");
  await plateau.type("Level", "0.8");
  await plateau.pick("Curves for", "Groups");
  await expect(plateau.answer).toContainText("80% CI");
  await plateau.dropData("second.csv", cohort(2, { rows: 150 }));
  await expect(plateau.page.getByText("Preparing first-report.html")).toBeVisible();
  expect(await plateau.download(letThrough)).toMatchObject({ name: "first-report.html", text: expected });
});

test("a fit that is kept slowly goes to its own file", async ({ plateau, page }) => {
  const letThrough = await plateau.hold('{"Keep"');
  await plateau.press("Keep this fit");
  await plateau.dropData("second.csv", cohort(2));
  await letThrough();
  await expect(page.getByText("The fit was kept with first.csv")).toBeVisible();
  await expect(page.getByRole("tab", { name: "Compare", exact: true })).toBeVisible();
  await plateau.press("Undo");
  await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
});

test("a fit that is kept during its bootstrap gets all of its replicates", async ({ plateau }) => {
  await plateau.unfold("Uncertainty");
  const letThrough = await plateau.hold('{"Replicates":{"start":0,');
  await plateau.pick("Standard errors", "Bootstrap");
  await plateau.reaches("resampling");
  await plateau.press("Keep this fit");
  await plateau.pick("Standard errors", "Observed information");
  await letThrough();
  await plateau.tab("Compare (1)");
  const [{ result }] = JSON.parse((await plateau.export("Project without data")).text).kept;
  expect(result.replicates.used + result.replicates.failed).toBe(200);
});

test("a cancelled bootstrap and another level are marked in Compare and in the downloads", async ({ plateau, page }) => {
  await plateau.unfold("Uncertainty");
  await plateau.type("Level", "0.9");
  await plateau.settled();
  await plateau.keep();
  await plateau.type("Level", "");
  await plateau.pick("Standard errors", "Bootstrap");
  await plateau.type("Replicates", "100000");
  await expect(page.locator(".status")).toContainText(/\d\d of 100,000/);
  await plateau.press("Cancel");
  await plateau.reaches("stopped");
  await plateau.keep(2);
  const mark = /\d+ of 100000 replicates/;
  for (const file of ["Predictions for each row", "Covariance matrix", "Parameter draws"]) {
    expect((await plateau.export(file)).text.split("\n")[1], file).toMatch(mark);
  }
  await plateau.tab("Compare (2)");
  for (const id of ["compared-fits", "compared-coefficients"]) {
    const { text } = await plateau.download(() => plateau.press("CSV", plateau.sheet(id)));
    for (const shown of [text, await plateau.sheet(id).textContent()]) expect(shown).toMatch(new RegExp(`(?=.*90% intervals).*${mark.source}`, "s"));
  }
});

test("a batch goes on in another tab, lists no fit twice, keeps a name, and is undone at once", async ({ plateau, page }) => {
  await plateau.keep();
  await plateau.tab("Compare (1)");
  await plateau.unfold("Rename, reopen");
  const letThrough = await plateau.hold('{"Keep":"Lognormal"');
  await plateau.press("Fit every distribution");
  await plateau.control("Name of fit 1").fill("My mo");
  await expect(page.getByRole("tab", { name: "Compare (16)" })).toBeVisible();
  await page.keyboard.type("del\n");
  await plateau.tab("Summary");
  await letThrough();
  await expect(page.getByText("The Compare tab has 17 fits of first.csv ready")).toBeVisible();
  await plateau.tab("Compare (17)");
  await expect(plateau.sheet("compared-fits")).toContainText("My model");
  await plateau.press("Undo");
  await expect(page.getByRole("tab", { name: "Compare (17)" })).toBeVisible();
  await plateau.press("Undo");
  await expect(plateau.sheet("compared-fits").locator("tbody tr")).toHaveText([/^Weibull mixture/]);
});

test("undoing a batch stops it, and Redo brings back the fits that were done", async ({ plateau, page }) => {
  await plateau.tab("Compare");
  const letThrough = await plateau.hold('{"Keep":"Lognormal"');
  await plateau.press("Fit every distribution");
  await expect(page.getByRole("tab", { name: "Compare (16)" })).toBeVisible();
  await plateau.press("Undo");
  await letThrough();
  await expect(page.getByRole("button", { name: "Fit every distribution" })).toBeEnabled();
  await plateau.tab("Summary");
  await plateau.press("Redo");
  await expect(page.getByRole("tab", { name: "Compare (16)" })).toBeVisible();
});

test("the browser asks before a reload ends work that is under way", async ({ plateau, page }) => {
  const letThrough = await plateau.hold('{"Keep":');
  await plateau.press("Keep this fit");
  const asked = page.waitForEvent("dialog");
  await page.evaluate(() => void setTimeout(() => location.reload()));
  await (await asked).dismiss();
  await letThrough();
  await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
});

test("a batch reaches its analysis when that is reopened from Start", async ({ plateau, page }) => {
  await plateau.tab("Compare");
  const letThrough = await plateau.hold('{"Keep":"Lognormal"');
  await plateau.press("Fit every distribution");
  await plateau.dropData("second.csv", cohort(2));
  await plateau.press("Start");
  await plateau.recent.getByText("16 kept fits").click();
  await expect(page.getByRole("tab", { name: "Compare (16)" })).toBeVisible();
  await letThrough();
  await expect(page.getByRole("tab", { name: "Compare (17)" })).toBeVisible();
});

test("opening a kept fit leaves the figures, groups, times and cohorts, which have a time of their own", async ({ plateau }) => {
  await plateau.keep();
  await plateau.press("Edit", plateau.figure("survival"));
  await plateau.type("Title", "Mine");
  await plateau.tab("Groups");
  await plateau.pick("Curves for", "Groups");
  await plateau.type("Times", "1 2 4");
  await plateau.tab("Cohorts");
  await plateau.pick("One cohort for each", "sex");
  await plateau.unfold("Times and weighting");
  await plateau.type("Survival at", "3");
  await expect(plateau.sheet("cohorts")).toContainText("3 years");
  const before = await plateau.settings();
  expect(before.display.times).toEqual([1, 2, 4]);
  await plateau.pick("Distribution", "Lognormal");
  await plateau.tab("Compare (1)");
  await plateau.unfold("Rename, reopen");
  await plateau.press("Open");
  await expect(plateau.answer).toContainText("Weibull mixture");
  expect(await plateau.settings()).toEqual(before);
});
