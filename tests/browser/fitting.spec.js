// Real files, set up through the pickers alone.

import { expect, read, reference, test } from "./fixtures.js";

/** Checks every coefficient of a reference case against the tables shown. */
async function showsReference(plateau, name) {
  await plateau.settled();
  for (const { part, term, tau, estimate, se, within } of reference(name).expect.coefficients) {
    const [table, keys] = [`coefficients-${part}`, tau ? [term, String(tau)] : term];
    const allowed = within ?? 0.0006 + (se ?? 0) / 200;
    expect(Math.abs((await plateau.shown(table, keys, "Estimate")) - estimate), `${part} ${term}`).toBeLessThan(allowed);
    if (se) expect(Math.abs((await plateau.shown(table, keys, "SE")) - se)).toBeLessThan(allowed);
  }
}

test.beforeEach(({ plateau }) => plateau.open());

test("colorectal: a Weibull mixture with background hazard", async ({ plateau }) => {
  await plateau.dropData("colorectal.csv");
  await expect(plateau.answer).toContainText("39% are cured (95% CI 37 to 41), based on where the observed curve levels off");
  await plateau.drawn("survival");
  await plateau.family("Parametric");
  await plateau.pick("Cure covariates (Z)", "sex", "stage");
  await plateau.pick("Latency covariates (X)", "stage");
  await plateau.pick("Reference of stage", "localised");
  await plateau.unfold("Covariates in the other submodels");
  await plateau.pick("Shape, ln γ", "stage");
  await showsReference(plateau, "relative_survival_mixture");
  await expect(plateau.answer).toContainText("An estimated 37% are cured (95% CI 27 to 40)");
  await plateau.drawn("survival");
  await plateau.drawn("hazard");

  await plateau.pick("Curves for", "Chosen values");
  await plateau.pick("sex", "male");
  await plateau.pick("stage", "regional");
  await plateau.settled();
  expect(await plateau.shown("cure-and-median", "sex male, stage regional", "Cured")).toBe(45.7);
});

test("bmt: proportional hazards with two offsets, and a covariate made an offset", async ({ plateau }) => {
  await plateau.dropData("bmt.csv");
  await plateau.pick("Cure covariates (Z)", "patient_cmv");
  await plateau.pick("Latency covariates (X)", "fab", "mtx");
  await plateau.family("Semiparametric");
  await plateau.press("Show for being uncured, as in smcure");
  await showsReference(plateau, "ph");
  await plateau.press("Could a term be an offset?", plateau.sheet("coefficients-latency"));
  await plateau.press("Make it an offset", plateau.sheet("coefficients-latency").getByRole("row", { name: /^fab/ }));
  await showsReference(plateau, "ph_latency_offset");
  await plateau.pick("Cure offset", "donor_cmv");
  await plateau.unfold("Uncertainty");
  await plateau.pick("Standard errors", "Bootstrap");
  await showsReference(plateau, "ph_two_offsets");
  await expect(plateau.answer).toContainText("replicates");
  await plateau.drawn("survival");
  await plateau.pick("Model", "Accelerated failure time");
  await plateau.press("Add it to the log time");
  await plateau.settled();
  await expect(plateau.sheet("coefficients-latency")).toContainText("log time of the uncured");
  await plateau.family("Parametric");
  await plateau.press("Remove it");
  await expect(plateau.sheet("coefficients-incidence")).toContainText("donor_cmv, added to the log odds of being uncured, and so subtracted");
  await expect(plateau.page.getByText("This offset is added to the log odds of being uncured, and so")).toBeVisible();
});

test("colon: quantile regression with bands", async ({ plateau }) => {
  await plateau.dropData("colon.csv");
  await plateau.pick("Cure covariates (Z)", "treatment", "over_4_nodes", "age");
  await plateau.pick("Latency covariates (X)", "treatment", "over_4_nodes", "age");
  await plateau.pick("Reference of treatment", "Obs");
  await plateau.family("Quantile regression");
  await plateau.press("Show for being uncured, as in smcure");
  await plateau.type("Quantile levels", "0.25, 0.5, 0.75");
  await plateau.unfold("Uncertainty");
  await plateau.type("Replicates", "30");
  await showsReference(plateau, "quantile_da");
  expect(await plateau.shown("coefficients-latency", ["over_4_nodes", "0.5"], "Upper 95%")).toBeLessThan(0);
  await plateau.drawn("quantile-coefficients");
  await plateau.tab("Diagnostics");
  await plateau.drawn("traces");
});

test("two Weibulls on some of the rows, then a split-time model", async ({ plateau }) => {
  await plateau.dropData("colorectal.csv");
  await plateau.family("Parametric");
  await plateau.tab("Prepare variables");
  await plateau.pick("Choose rows by", "age_group");
  await plateau.pick("Keep where age_group is", "80+");
  await plateau.tab("Summary");
  await plateau.pick("Model", "Non-mixture");
  await plateau.pick("Link", "Identity");
  await plateau.pick("Distribution", "Two Weibulls");
  await showsReference(plateau, "oldest_two_weibulls");

  await plateau.tab("Prepare variables");
  await plateau.press("Remove age_group from Choose rows by");
  await plateau.tab("Summary");
  await plateau.pick("Distribution", "Weibull");
  await plateau.pick("Model", "Split-time");
  await expect(plateau.problem).toContainText("Set “Split at”");
  await plateau.type("Split at", "0.5");
  await plateau.pick("Link", "Log-log");
  await plateau.pick("Cure covariates (Z)", "stage");
  await plateau.unfold("Covariates in the other submodels");
  await plateau.pick("Early scale, ln λ", "stage", "age_group");
  await plateau.pick("Reference of stage", "localised");
  await plateau.pick("Reference of age_group", "under 60");
  await showsReference(plateau, "split_time_exponential");
  await plateau.drawn("hazard");
});

test("a European export and a life table reach the reference fit", async ({ plateau }) => {
  const european = read("data/colorectal.csv")
    .replaceAll(/,[^,]*$/gm, "")
    .replaceAll(",", ";")
    .replaceAll(".", ",")
    .replaceAll(/(\d{4})-(\d\d)-(\d\d)/g, "$3.$2.$1");
  await plateau.dropData("izvoz.csv", `Register raka\n\n${european}`);
  await plateau.drop("slovenia_life_table.csv");
  await expect(plateau.answer).toContainText("Pohar Perme");
  await expect(plateau.control("“male” is")).toHaveValue("male");
  await plateau.family("Parametric");
  await plateau.pick("Cure covariates (Z)", "sex", "stage");
  await plateau.pick("Reference of stage", "localised");
  await showsReference(plateau, "rates_from_life_table");
  await plateau.tab("Predictions");
  await expect(plateau.sheet("predicted-life_years_lost")).toBeVisible();
});
