// The report for Word, the scripts, and predictions for other patients.

import { accessible, expect, read, test } from "./fixtures.js";

test.beforeEach(({ plateau }) => plateau.open());

/** The odd rows of gbsg, counting from 1, or its even rows. */
const half = (odd) => read("data/gbsg.csv").split("\n").filter((line, at) => line && (at === 0 || at % 2 === odd)).join("\n");

async function fitCox(plateau) {
  await plateau.dropData("fitted.csv", half(1));
  await plateau.family("Semiparametric");
  await plateau.pick("Fitted model", "cox");
  await plateau.pick("Covariates (X)", "nodes", "hormone");
  await plateau.settled();
}

test("a manuscript has the chosen sections, with tables and pictures", async ({ plateau, page }) => {
  await plateau.example("trial");
  const save = async (...sections) => {
    await plateau.press("Export");
    await page.getByRole("button", { name: /^Manuscript for Word/ }).click();
    await expect(page.getByRole("button", { name: "Save for Word" })).toBeFocused();
    for (const section of sections) await page.getByRole("checkbox", { name: section, exact: true }).click();
    await accessible(page);
    return plateau.download(() => plateau.press("Save for Word"));
  };
  // The parts of the file are not compressed.
  const short = await save();
  expect(short.name).toBe("colon-report.docx");
  expect([short.text.split("<w:tbl>").length - 1, short.text.split("PNG\r\n").length - 1]).toEqual([3, 1]);
  expect(short.text).toContain("We fitted a semiparametric proportional-hazards mixture cure model");
  expect(short.text).not.toContain("Brookmeyer");
  const longer = await save("Groups", "The patients' characteristics");
  expect(longer.text).toContain("Brookmeyer and Crowley");
  expect((await plateau.settings()).word_sections).toEqual(["methods", "results", "groups"]);
});

test("the scripts follow the analysis, and come with the rates that they read", async ({ plateau, page }) => {
  await plateau.example("period");
  await plateau.tab("Show as R");
  const code = page.locator(".script pre");
  await expect(code).toContainText('read.csv("colorectal-rates.csv"');
  await plateau.pick("Cure covariates (Z)", "site");
  await expect(code).toContainText("~ site");
  const script = await plateau.download(() => plateau.press("Save the script"));
  expect([script.name, script.text]).toEqual(["colorectal-analysis.R", await code.textContent()]);
  const rates = await plateau.download(() => plateau.press("Save the life table's rates"));
  expect([rates.name, rates.text.split("\n")[0]]).toEqual(["colorectal-rates.csv", "sex,age_at_exit,year_at_exit,population_rate"]);
  await plateau.tab("Show as Stata");
  await expect(code).toContainText("strsmix site_rectum");
  await accessible(page);
});

test("a file that is dropped on Predict is predicted for, and stays with its own analysis", async ({ plateau, page }) => {
  await fitCox(plateau);
  await plateau.tab("Curves");
  await plateau.drop("new.csv", half(0));
  await expect(plateau.sheet("new-patients")).toContainText("The first 50 of 343 rows");
  await expect(page.locator(".file-card").first()).toContainText("fitted.csv");
  await plateau.type("Times", "365, 1826");
  await expect(plateau.sheet("external-validation")).toContainText("Brier score at 1826 days");
  await expect(plateau.figure("external-validation-calibration").locator("canvas")).toBeVisible();
  const saved = await plateau.download(() => plateau.press("Save all predictions"));
  expect([saved.name, saved.text.trim().split("\n").length]).toEqual(["new-predictions.csv", 344]);
  const shown = await plateau.shown("new-patients", "1", "Survival at 1826 days (95% CI)");
  expect(shown).toBeCloseTo(100 * saved.text.split("\n")[1].split(",")[13], 1);
  await accessible(page);

  await plateau.drop("wrong.csv", "age,hormone\n50,1\n");
  await expect(plateau.problem).toContainText("The model needs nodes");
  await page.getByRole("button", { name: /^Undo/ }).first().click();
  await expect(plateau.sheet("new-patients")).toContainText("343 rows");
  await plateau.press("Analyse this file instead");
  await expect(page.locator(".file-card").first()).toContainText("new.csv");
  await page.getByRole("button", { name: /^Undo/ }).first().click();
  await plateau.tab("New patients");
  await expect(plateau.sheet("new-patients")).toContainText("343 rows");

  await page.getByLabel("Keep this data in this browser", { exact: true }).check();
  await expect.poll(() => plateau.storedFiles()).toBe(1);
  await page.reload();
  await expect(page.getByRole("heading", { name: /^Drop new.csv here again/ })).toBeVisible();
});

test("the calculator follows its values, and the bootstrap corrects the validation", async ({ plateau, page }) => {
  await plateau.example("trial");
  await plateau.tab("One patient");
  const cure = page.getByRole("heading", { name: /^The probability of cure at the start/ });
  await plateau.drawn("patient-cure");
  const before = await cure.textContent();
  await page.getByRole("group", { name: "The patient" }).getByLabel("treatment").selectOption("Lev+5FU");
  await expect(cure).not.toHaveText(before);
  await expect(plateau.sheet("patient")).toContainText("treatment Lev+5FU");
  await accessible(page);

  await plateau.tab("New patients");
  await plateau.press("Validate by the bootstrap instead");
  await plateau.settled();
  const [apparent, corrected] = await Promise.all(["Apparent (95% CI)", "Corrected"].map((it) => plateau.shown("validation", "C-index", it)));
  expect(corrected).toBeLessThan(apparent);
  const { validation } = JSON.parse((await plateau.export("Result for scripts")).text);
  expect(validation.concordance.corrected).toBeCloseTo(corrected, 3);
});
