// Preparing variables, and the regression table, effect curves and subgroups.

import { accessible, cohort, expect, read, test } from "./fixtures.js";

test.beforeEach(({ plateau }) => plateau.open());

const variable = (page, name) => page.getByRole("group", { name: `The variable ${name}`, exact: true });

async function enter(box, text) {
  await box.fill(text);
  await box.press("Enter");
}

test("variables are made in one click or written, and an error is marked where it is", async ({ plateau, page }) => {
  await plateau.dropData("colon.csv");
  await plateau.press("Prepare variables and filter rows");
  await plateau.pick("Make a variable from", "nodes");
  await plateau.press("Logarithm");
  const logarithm = variable(page, "log_nodes");
  await expect(logarithm).toContainText("gives no finite value in 2 rows");
  const expression = logarithm.getByLabel("Expression", { exact: true });
  await expect(expression).toBeFocused();
  await enter(expression, "log(nodez + 1)");
  await expect(logarithm.locator("mark")).toHaveText("nodez");
  await expect(plateau.problem).toHaveCount(1);
  await plateau.tab("Summary");
  await plateau.press("Go to “Prepare variables”");
  await enter(expression, "log(nodes + 1)");
  await expect(logarithm.getByRole("row", { name: /^log_nodes/ })).toContainText("1.792");

  await plateau.pick("Make a variable from", "age");
  await plateau.press("Cut points");
  await expect(plateau.control("Cut points of age")).toHaveValue("60");
  await plateau.type("Cut points of age", "55,70");
  await plateau.pick("Each group includes", "Its upper cut point");
  await expect(variable(page, "age_grouped")).toContainText("“over 55 to 70” in");

  await plateau.pick("Keep a range of", "age");
  await plateau.type("At least", "40");
  await plateau.press("Add to the condition");
  await expect(page.getByText("The filters keep 859 of 929 rows.")).toBeVisible();
  await plateau.pick("Analyse time in", "years");
  await accessible(page);

  await plateau.family("Parametric");
  await plateau.pick("Cure covariates (Z)", "log_nodes", "age_grouped");
  await enter(logarithm.getByLabel("Name", { exact: true }), "other");
  await expect(logarithm).toContainText("This variable is in use");
  await plateau.press("Discard what I typed");
  await enter(logarithm.getByLabel("Label", { exact: true }), "Nodes <log>");
  await page.reload();
  await plateau.drop("colon.csv");
  await plateau.tab("Summary");
  await expect(plateau.answer).toContainText("only where “age >= 40”");
  await expect(plateau.sheet("coefficients-cure")).toContainText("Nodes <log>");
  await expect(plateau.sheet("key-results")).toContainText("uncured (years)");

  await plateau.tab("Prepare variables");
  await plateau.press("Remove", logarithm);
  expect((await plateau.settings()).parts.cure.terms).toEqual(["age_grouped"]);
  await page.getByRole("button", { name: /^Undo/ }).click();
  expect((await plateau.settings()).derived).toEqual({ log_nodes: "log(nodes + 1)" });
});

test("levels are renamed, merged and ordered, and the variables are offered for a second file", async ({ plateau, page }) => {
  await plateau.analyse("first.csv", cohort(1), "arm");
  await plateau.tab("Prepare variables");
  await plateau.pick("Make a variable from", "grade");
  await plateau.press("Rename, merge or order its values");
  for (const [value, name] of [["-1", "low"], ["1", "low"], ["3", "high"]]) await plateau.type(`Name for ${value}`, name);
  for (let step = 0; step < 3; step++) await plateau.press("Move 3 up");
  await expect(variable(page, "grade_grouped")).toContainText(/“high” in \d+ rows, “low” in \d+ rows, “2” in/);
  await plateau.pick("Make a variable from", "age");
  await plateau.pick("Divide it by", "year");
  await plateau.pick("Cure covariates (Z)", "grade_grouped");

  await plateau.dropData("second.csv", cohort(2, { without: ["year"] }));
  await page.getByRole("button", { name: /^Use/ }).click();
  await plateau.tab("Summary");
  await expect(plateau.sheet("coefficients-cure")).toContainText("grade_grouped=low");
  expect((await plateau.settings()).derived).toBeUndefined();
});

test("the regression table fills in, can be cancelled, and is in the report", async ({ plateau, page }) => {
  await plateau.example("colon");
  const letThrough = await plateau.hold('{"Univariable":1}');
  await plateau.tab("Regression table");
  await expect(plateau.sheet("regression")).toContainText("Odds ratio of cure");
  await expect(plateau.sheet("regression").locator(".caveat")).toContainText(/[12] of \d fits/);
  await plateau.press("Cancel");
  await plateau.reaches("cancelled");
  await letThrough();
  await plateau.press("Continue");
  await plateau.settled();
  await expect(plateau.sheet("regression").locator(".caveat")).toHaveCount(0);
  await expect(plateau.sheet("regression").getByRole("row", { name: /^Obs/ }).first()).toContainText("315177reference");
  await accessible(page);
  expect((await plateau.export("Report")).text).toContain("<h2>Regression table</h2>");
});

test("an effect curve leads to a spline, and subgroups have a forest plot for each submodel", async ({ plateau }) => {
  await plateau.dropData("colon.csv");
  await plateau.family("Semiparametric");
  await plateau.pick("Cure covariates (Z)", "over_4_nodes", "age");
  await plateau.pick("Latency covariates (X)", "over_4_nodes");
  await plateau.tab("Effect curves");
  await plateau.drawn("effect-cure-age");
  await plateau.press("Use a spline");
  await expect(plateau.sheet("effect-non-linearity")).toBeVisible();
  await plateau.drawn("effect-ratio-cure-age");
  await plateau.pick("Show", "Survival at a time");
  await plateau.type("Survival at", "1000");
  await expect(plateau.figure("effect-survival-age")).toContainText("Survival at 1000 days, by age");

  await plateau.tab("Subgroups");
  await plateau.pick("Within the levels of", "male", "treatment");
  await plateau.settled();
  await expect(plateau.figure("ratios-subgroups-latency-2")).toContainText("hazard ratio among the uncured");
  const { result } = await plateau.fit(read("data/colon.csv"), await plateau.settings());
  expect(await plateau.shown("subgroups", "male", "p for interaction")).toBeCloseTo(result.subgroup_tests[0].p, 2);

  await plateau.tab("Summary");
  await plateau.drawn("effect-ratio-cure-age");
  await plateau.pick("Curves for", "Groups");
  await plateau.pick("Group by", "nodes");
  await expect(plateau.figure("survival")).toContainText("Only the first 8 of");
});
