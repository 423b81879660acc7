// A trial's arms set against each other, Cox's model, and the tabs that hold them.

import { accessible, expect, read, reference, test } from "./fixtures.js";

test("a dropped trial gets its log-rank test, Cox's model and the test of proportional hazards", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.dropData("colon.csv", read("data/colon.csv"));
  await plateau.tab("Groups");
  await plateau.pick("Curves for", "Groups");
  await plateau.pick("Group by", "over_4_nodes");
  await expect(plateau.sheet("hazard-ratios")).toContainText(reference("kaplan_meier_groups").expect.group_tests[0].chi_squared.toFixed(2));
  await plateau.unfold("Reference group");
  await plateau.pick("Strata", "extent");
  await expect(plateau.sheet("hazard-ratios")).toContainText(reference("stratified_log_rank").expect.group_tests[0].chi_squared.toFixed(2));
  await plateau.pick("Reference of over_4_nodes", "1");
  await expect(plateau.sheet("hazard-ratios")).toContainText("over_4_nodes 0 vs over_4_nodes 1");
  await plateau.type("Given survival to", "365");
  await expect(plateau.sheet("groups")).toContainText("Survival at 5 years, given 365 days");
  for (const figure of ["survival-difference", "hazard-ratio", "log-cumulative-hazard"]) await plateau.drawn(figure);
  await accessible(page);

  await plateau.tab("Summary");
  await plateau.family("Semiparametric");
  await plateau.pick("Fitted model", "cox");
  await plateau.pick("Covariates (X)", "over_4_nodes", "age");
  await plateau.pick("Ties", "Breslow");
  await expect(plateau.sheet("fit")).toContainText((-reference("cox_stratified").expect.log_likelihood).toFixed(2));
  await expect(plateau.figure("ratios-hazard")).toBeVisible();
  await plateau.tab("Checks");
  await expect(plateau.sheet("proportional-hazards")).toContainText("All terms");
  await plateau.tab("Extrapolate");
  await plateau.press("Use a mixture");
  await expect(plateau.answer).toContainText("life-years");
});

test("the trial's answer says how its arms differ, as its guided reading does", async ({ plateau }) => {
  await plateau.example("trial");
  await expect(plateau.answer).toContainText("Lev+5FU vs Obs: the cure fraction is higher (+17 points");
  await plateau.tab("Groups");
  await expect(plateau.sheet("groups")).toContainText("234 (123 to 345)");
  expect((await plateau.export("Report")).text).toContain("Cure or delay, by the model");
});

test("the tabs stay on one line, the model is in sight, and no label is a JSON name", async ({ plateau, page }) => {
  await page.setViewportSize({ width: 1280, height: 720 });
  await plateau.example("oldest");
  await plateau.press("Keep this fit");
  const tabs = page.getByRole("tablist", { name: "Results" });
  await expect(tabs.getByRole("tab")).toHaveText([/./, /./, /./, /./, "Compare (1)", /./, /./]);
  const [bar, row] = [await page.locator(".results-bar").boundingBox(), await tabs.boundingBox()];
  expect(bar.height).toBeLessThan(1.5 * row.height);
  await expect(plateau.control("Fitted model")).toBeInViewport();
  for (const tab of ["Summary", "Diagnostics", "Methods", "Compare"]) {
    await plateau.tab(tab);
    await expect(page.locator(".blocks .sheet").first()).toBeVisible();
    expect(await page.locator("main").textContent()).not.toMatch(/ln_|p_mix/);
  }
});
