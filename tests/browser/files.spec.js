// Files as people really hold them, and the questions that they raise.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, read, root, test } from "./fixtures.js";

const bytes = (name) => readFileSync(join(root, "tests/data/files", name));

/** The bundled life table's rates for one sex, in the Human Mortality Database's layout. */
function tableFor(sex) {
  const rows = read("data/slovenia_life_table.csv").split("\n").map((line) => line.split(","));
  const lines = rows.filter(([own]) => own === sex).map(([, year, age, rate]) => `  ${year}  ${age}  ${rate}`);
  return `Slovenia, Life tables (period 1x1), ${sex}s\n\n  Year  Age  mx\n${lines.join("\n")}\n`;
}

const path = /(outcome|reading|life_table)\.[a-z]|`/;

test("a Stata file and a pair of life tables are told apart by content, and fitted", async ({ plateau, page }) => {
  await plateau.open();
  const [males, females] = [tableFor("male"), tableFor("female")];
  await plateau.dropAll({ "a.txt": males, "results.dta": bytes("formats/trial.dta"), "b.txt": females });
  await expect(page.locator(".merge")).toContainText("years 1990 to 2020, female and male");
  await expect(page.locator(".merge")).toContainText("Life expectancy at birth in 2020: 82.8 years (female)");
  await plateau.family("Parametric");
  await plateau.pick("Cure covariates (Z)", "arm");
  await expect(plateau.sheet("coefficients-cure")).toContainText("arm=high");

  const analysis = {
    outcome: { time: "days", event: "died", unit: "days" },
    life_table: { age: "age", sex: "sex", date: "dx" },
    categorical: { arm: "placebo" },
    model: { kind: "mixture" },
    parts: { cure: { terms: ["arm"] } },
  };
  const csv = read("tests/data/files/formats/trial.csv");
  const { result } = await plateau.fit(csv, analysis, { lifeTable: read("data/slovenia_life_table.csv") });
  const { estimate } = result.coefficients.find(({ term }) => term === "arm=high");
  expect(await plateau.shown("coefficients-cure", "arm=high", "Estimate")).toBeCloseTo(estimate, 3);
  expect((await plateau.fit(csv, analysis, { lifeTable: [males, females] })).result).toEqual(result);
  await plateau.tab("Data");
  await expect(plateau.sheet("preview")).toContainText("1 = placebo, 2 = low and 3 = high");
});

test("a life table may come first, one sex at a time", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.drop("a.txt", tableFor("male"));
  await expect(page.getByText("The life table is ready: a.txt.")).toBeVisible();
  await plateau.dropData("people.csv", bytes("exports/year_only.csv"));
  await expect(plateau.problem).toContainText("the life table has male");
  await plateau.drop("b.txt", tableFor("female"));
  await expect(plateau.answer).toContainText("200 rows, 117 events");
});

test("a long file asks for its endpoint, and a censoring flag shows both curves", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.dropData("adtte.csv", bytes("exports/adtte.csv"));
  await expect(plateau.problem).toContainText("Which endpoint");
  await plateau.press("OS");
  await expect(plateau.problem).toContainText("In CNSR, which value");
  await expect(plateau.problem.locator("figure h3")).toHaveText(["200 rows, 117 events", "200 rows, 83 events"]);
  await expect(page.getByRole("alert")).toHaveCount(0);
  await plateau.press("“0” is an event");
  await expect(plateau.answer).toContainText("200 rows, 117 events");
  await expect(page.locator(".warning")).toHaveCount(0);
  await expect(plateau.control("Endpoint")).toHaveValue("OS");
  await expect(plateau.control("Unit")).toHaveValue("months");
});

test("columns that cannot be guessed are calm questions, in any encoding", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.dropData("исследование.csv", bytes("exports/cp1251.csv"));
  for (const answer of [/^месяцы/, /^умер/]) {
    await plateau.reaches("asking");
    await expect(page.getByRole("alert")).toHaveCount(0);
    await expect(page.locator("main")).not.toContainText(path);
    await plateau.problem.getByRole("button", { name: answer }).click();
  }
  await expect(plateau.answer).toContainText("200 rows, 117 events");
  await expect(page.locator("main")).not.toContainText(path);
});

test("events at time 0, and rows left out unevenly, are mended with one click", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.dropData("trial.csv", "days,died\n0,1\n0,1\n3.5,1\n8,0\n9,1\n12,0\n");
  await expect(page.locator(".warning")).toHaveText(/^2 rows at time 0 were left out, with 2 events/);
  await plateau.press("Keep them, with half a day");
  await expect(plateau.answer).toContainText("6 rows, 4 events");

  await plateau.dropData("clinical.tsv", bytes("exports/two_times.tsv"));
  await expect(plateau.answer).toContainText("200 rows, 117 events");
  await plateau.pick("Time", "days_to_last_follow_up");
  await expect(page.locator(".report")).toContainText("100% had the event, compared with 14%");
  await plateau.pick("Time", "days_to_death");
  await plateau.press("Take their time from days_to_last_follow_up");
  await expect(plateau.answer).toContainText("200 rows, 117 events");
});

test("every format opens in the page, and a damaged file is refused", async ({ plateau }) => {
  await plateau.open();
  for (const ending of ["sav", "zsav", "sas7bdat", "xpt", "rds", "xls", "ods"]) {
    await plateau.dropData(`trial.${ending}`, bytes(`formats/trial.${ending}`));
    await expect(plateau.answer).toContainText("60 rows, 30 events");
  }
  await plateau.dropData("labelled.rds", bytes("formats/trial_labelled.rds"));
  await plateau.drop("workspace.rda", bytes("formats/workspace.rda"));
  await plateau.press("trial");
  await expect(plateau.page.locator(".file-card")).toContainText("workspace.rda");
  await plateau.drop("cut.dta", bytes("formats/trial.dta").subarray(0, 8000));
  await expect(plateau.problem).toContainText("damaged or incomplete");
  await expect(plateau.answer).toContainText("60 rows, 30 events");
});

test("data that a full store does not keep is reported", async ({ plateau, page, site }) => {
  await plateau.open();
  const browser = await page.context().newCDPSession(page);
  await browser.send("Storage.overrideQuotaForOrigin", { origin: new URL(site).origin, quotaSize: 1000 });
  await plateau.dropData("colorectal.csv");
  await plateau.control("Keep this data in this browser").click();
  await expect(plateau.problem).toContainText("The data could not be kept in this browser");
  await expect(plateau.control("Keep this data in this browser")).toBeChecked();
  await expect(page.getByText("it has not been stored")).toBeVisible();
  await expect(plateau.answer).toContainText("5,971 rows");
});

test("Prism's columns become arms, and REDCap's rows become people", async ({ plateau }) => {
  await plateau.open();
  await plateau.dropData("prism.tsv", read("tests/data/files/awkward/prism.tsv"));
  await expect(plateau.answer).toContainText("80 rows");
  await expect(plateau.sheet("key-results").getByRole("row")).toHaveText([/Group/, /^Placebo/, /^Drug/]);
  await plateau.dropData("redcap.csv", read("tests/data/files/awkward/redcap.csv"));
  await expect(plateau.page.locator(".file-card")).toContainText("80 rows");
  await expect(plateau.control("From")).toHaveValue("enrol_date");
  await plateau.drawn("survival");
});
