// A second file, Undo and Redo, and projects and links that are reopened elsewhere.

import { accessible, cohort, expect, lifeTable, test } from "./fixtures.js";

test.use({ permissions: ["clipboard-read", "clipboard-write"] });
test.beforeEach(({ plateau }) => plateau.open());

const offer = (page) => page.getByRole("region", { name: "The previous settings" });

test("another file with the same name and columns has neither the model nor the kept fits", async ({ plateau, page }) => {
  await plateau.analyse("trial.csv", cohort(1), "arm");
  await plateau.keep();
  await plateau.drop("trial.csv", cohort(2, { rows: 150 }));
  await expect(plateau.answer).toContainText("Kaplan–Meier estimate · 150 rows");
  await expect(offer(page).getByRole("listitem")).toHaveText(["Model: Mixture", "Cure covariates: arm"]);
  await accessible(page);
  await plateau.press("Use these settings");
  await expect(plateau.answer).toContainText("Weibull mixture model · 150 rows");
  await expect(page.getByRole("tab", { name: "Compare", exact: true })).toBeVisible();
  await plateau.settled();
  expect((await plateau.export("Report")).text).not.toContain("<h2>Comparison");
});

test("the coding of the event, the unit, the country and a filter are only offered", async ({ plateau, page }) => {
  await plateau.dropData("first.csv", cohort(1, { codes: [2, 1] }));
  await plateau.press("“1” is an event");
  await plateau.pick("Unit", "months");
  await plateau.pick("Background hazard", "From a life table…");
  await plateau.pick("Country", "Finland");
  await plateau.tab("Prepare variables");
  await plateau.pick("Choose rows by", "arm");
  await plateau.pick("Keep where arm is", "A");
  await plateau.tab("Summary");
  await expect(plateau.answer).toContainText("100 rows");

  await plateau.dropData("second.csv", cohort(2, { codes: [1, 2], cured: 0.6 }));
  for (const line of ["Event value: 1", "Unit: months", "Country: Finland", "Keep where arm is: A"]) await expect(offer(page)).toContainText(line);
  await plateau.press("“2” is an event");
  await expect(plateau.answer).toContainText(/6\d% are cured.*200 rows/);
  await expect(offer(page)).toBeHidden();
  expect(await plateau.settings()).toEqual({
    format: 1,
    model: { kind: "kaplan_meier" },
    outcome: { time: "years", unit: "years", event: "status", event_value: "2" },
  });
});

test("settings that name a column which the new file lacks are left out of the offer", async ({ plateau, page }) => {
  await plateau.analyse("first.csv", cohort(1), "arm");
  await plateau.pick("Curves for", "Groups");
  await plateau.pick("Group by", "sex");
  await plateau.unfold("Entry, weights");
  await plateau.pick("Cluster", "centre");
  await plateau.pick("Person", "id");
  await plateau.tab("Data");
  await plateau.pick("Type of id", "Text");
  await plateau.drop("first.csv", cohort(2, { without: ["sex", "centre", "id"] }));
  await expect(offer(page)).toContainText("does not have the column “centre”, the column “id” and the column “sex”");
  await plateau.press("Use these settings");
  await expect(plateau.sheet("coefficients-cure")).toContainText("arm=B");
});

test("a wrong drop and a click on an example are undone, with the model, the answers and the kept fits", async ({ plateau, page }) => {
  await plateau.dropData("trial.csv", cohort(1, { codes: [1, 2] }));
  await plateau.press("“2” is an event");
  await plateau.family("Parametric");
  await plateau.settled();
  await plateau.keep();
  const answer = await plateau.answer.textContent();
  await plateau.dropData("shopping.csv", "item,shop\ntea,A\nrice,B\n");
  await plateau.press("Start");
  await page.getByRole("link", { name: "Breast cancer" }).click();
  await expect(plateau.answer).toContainText("686 rows");
  await plateau.press("Undo");
  await expect(page.locator(".file-card")).toContainText("shopping.csv");
  await page.keyboard.press("Control+z");
  await expect(plateau.answer).toHaveText(answer);
  await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
  expect(page.url()).not.toContain("#");
  await page.keyboard.press("Control+Shift+Z");
  await page.keyboard.press("Control+y");
  await expect(plateau.answer).toContainText("686 rows");
  await expect(page.getByRole("button", { name: "Redo" })).toBeDisabled();
});

test("text that has not been entered goes with its file, and the offer outlasts a wrong drop", async ({ plateau, page }) => {
  await plateau.analyse("first.csv", cohort(1), "arm");
  await plateau.control("Time axis to").pressSequentially("3");
  await plateau.dropData("shopping.csv", "item,shop\ntea,A\nrice,B\n");
  await plateau.dropData("second.csv", cohort(2, { rows: 150 }));
  await expect(page.getByText("Use the settings from first.csv for this file?")).toBeVisible();
  await plateau.press("Use these settings");
  await expect(plateau.answer).toContainText("Weibull mixture model · 150 rows");
  await expect(plateau.control("Time axis to")).toHaveValue("");
});

test("undoing the way back to an earlier file leaves the later analysis whole on Start", async ({ plateau, page }) => {
  for (const [seed, name] of ["first.csv", "second.csv"].entries()) {
    await plateau.dropData(name, cohort(seed + 1));
    await plateau.family("Parametric");
    await plateau.settled();
    await plateau.keep();
  }
  for (let step = 0; step < 3; step++) await plateau.press("Undo");
  await expect(page.locator(".file-card")).toContainText("first.csv");
  await plateau.family("Semiparametric");
  await plateau.press("Start");
  await plateau.recent.getByText("second.csv").click();
  await expect(page.getByText("Your settings for second.csv are ready")).toBeVisible();
  await plateau.dropData("second.csv", cohort(2));
  await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
});

test("in a box, the keys undo typing until it is entered, and then the change", async ({ plateau, page }) => {
  await plateau.analyse("trial.csv", cohort(1));
  await plateau.control("Time axis to").pressSequentially("5");
  await page.keyboard.press("Control+z");
  await expect(plateau.control("Time axis to")).toHaveValue("");
  await expect(plateau.answer).toContainText("Weibull mixture");
  await plateau.type("Time axis to", "6");
  await page.keyboard.press("Control+z");
  await expect(page.locator(".toast")).toHaveText("Undid the change to “Time axis to”.");
  await expect(plateau.control("Time axis to")).toHaveValue("");
  await expect(plateau.answer).toContainText("Weibull mixture");
});

test("the same file again keeps its settings, under any name", async ({ plateau }) => {
  await plateau.analyse("trial.csv", cohort(1), "arm");
  await plateau.keep();
  await plateau.dropData("copy.csv", cohort(1));
  await plateau.tab("Compare (1)");
  await expect(plateau.sheet("compared-coefficients")).toContainText("arm=B");
});

test("a link and a project without data read a renamed file in the same way", async ({ plateau }) => {
  await plateau.analyse("trial.csv", cohort(1), "grade");
  await plateau.tab("Data");
  await plateau.type("Also missing", "-1");
  await plateau.pick("Type of grade", "Text");
  await plateau.tab("Summary");
  await expect(plateau.answer).toContainText("192 rows");
  await expect(plateau.sheet("coefficients-cure")).toContainText("grade=3");
  const [table, link] = [await plateau.sheet("coefficients-cure").textContent(), await plateau.link()];
  const project = (await plateau.export("Project without data")).text;
  for (const fragment of [link, ""]) {
    const other = await plateau.secondTab(fragment);
    if (!fragment) await other.drop("project.json", project);
    await expect(other.page.getByText(/Your settings for .* are ready/)).toBeVisible();
    await other.dropData("renamed.csv", cohort(1));
    await expect(other.sheet("coefficients-cure")).toHaveText(table);
    await other.page.close();
  }
});

test("a link keeps the sheet, and only offers its settings to another file", async ({ plateau, page }) => {
  const workbook = "tests/data/files/two_sheets.xlsx";
  await page.getByLabel("Browse for a file").setInputFiles(workbook);
  await plateau.press("Patients");
  await plateau.pick("Unit", "weeks");
  const link = await plateau.link();
  const other = await plateau.secondTab(link);
  await expect(other.page.getByText("Your settings for your data are ready")).toBeVisible();
  await other.page.getByLabel("Browse for a file").setInputFiles(workbook);
  await expect(other.answer).toContainText("4 rows, 2 events");

  await plateau.analyse("trial.csv", cohort(1), "arm");
  await other.open(await plateau.link());
  await expect(other.page.getByText("Your settings for your data are ready")).toBeVisible();
  await other.dropData("trial.csv", cohort(2));
  await expect(offer(other.page)).toContainText("This is not the file that the link was made with");
  await expect(other.answer).toContainText("Kaplan–Meier");
});

test("a project without data asks for its own life table, and does not take the one that is open", async ({ plateau }) => {
  await plateau.dropAll({ "trial.csv": cohort(1), "rates.csv": lifeTable(0.002) });
  await expect(plateau.answer).toContainText("Pohar Perme");
  await plateau.settled();
  const [answer, project] = [await plateau.answer.textContent(), (await plateau.export("Project without data")).text];
  const other = await plateau.secondTab();
  await other.dropAll({ "trial.csv": cohort(1), "rates.csv": lifeTable(0.02) });
  await expect(other.answer).toContainText("Pohar Perme");
  expect(await other.answer.textContent()).not.toBe(answer);
  await other.drop("project.json", project);
  await expect(other.problem).toContainText("rates.csv, which was not saved with it");
  await expect(other.answer).toBeHidden();
  await other.drop("renamed.csv", lifeTable(0.002));
  await expect(other.answer).toHaveText(answer);
});

test("a project that is saved before a model is chosen keeps Z, X and the offsets", async ({ plateau }) => {
  await plateau.dropData("trial.csv", cohort(1));
  await plateau.pick("Cure covariates (Z)", "arm");
  await plateau.pick("Latency covariates (X)", "sex");
  await plateau.pick("Latency offset", "grade");
  const project = (await plateau.export("Project with its data")).text;
  const other = await plateau.secondTab();
  await other.drop("project.json", project);
  await other.family("Semiparametric");
  expect((await other.settings()).parts).toEqual({ incidence: { terms: ["arm"] }, latency: { terms: ["sex"], offset: "grade" } });
});

test("analysing a tracing again keeps the life table, the assumptions, the scenarios and the fits", async ({ plateau, page }) => {
  await plateau.open("#figure");
  await plateau.press("Try a simulated example");
  await expect(page.locator(".arms")).toContainText("285 patients");
  await plateau.pick("Unit of time", "Choose…");
  await plateau.press("Analyse and extrapolate");
  await plateau.press("Time is in months");
  await plateau.pick("Country", "Finland");
  await plateau.unfold("Assumptions");
  await plateau.control("Floor").check();
  await plateau.settled();
  await plateau.press("Keep", plateau.sheet("scenarios"));
  await plateau.settled();
  await plateau.keep();
  const before = await plateau.settings();
  await plateau.press("Published figure");
  await plateau.type("Name of the comparator", "Usual care");
  await plateau.press("Analysis");
  await plateau.press("Go to the tracing");
  await plateau.press("Analyse and extrapolate");
  await expect(plateau.answer).toContainText("New treatment compared with Usual care");
  await expect(page.getByText("The tracing has changed")).toBeHidden();
  expect(await plateau.settings()).toEqual({ ...before, categorical: { arm: "Usual care" } });
  await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
});
