// Mistakes and changes of mind: every one has a way back.

import { cohort, expect, test } from "./fixtures.js";

test.beforeEach(async ({ plateau }) => {
  await plateau.open();
  await plateau.analyse("trial.csv", cohort(1), "grade");
});

for (const [view, fold, label] of [
  ["Groups", "Reference group", "Given survival to"],
  ["Groups", null, "Times"],
  ["Registry", "Times and weighting", "Further time"],
  ["Cohorts", "Times and weighting", "Survival at"],
  ["Extrapolate", null, "Horizon, years"],
]) {
  test(`a refused “${label}” stays in sight on every tab and after a reload`, async ({ plateau, page }) => {
    await plateau.tab(view);
    if (fold) await plateau.unfold(fold);
    await plateau.type(label, "0");
    for (const tab of ["Summary", "Checks", "Compare", "Methods"]) {
      await plateau.tab(tab);
      await expect(plateau.problem).toContainText(label);
      await expect(plateau.control(label)).toBeInViewport();
    }
    await page.reload();
    await plateau.dropData("trial.csv", cohort(1));
    await expect(plateau.control(label)).toBeInViewport();
    await plateau.press(`Clear “${label}”`);
    await plateau.tab("Summary");
    await expect(plateau.answer).toContainText("Weibull mixture");
  });
}

test("a link that names a column which is not there shows its control and offers to do without it", async ({ plateau }) => {
  const analysis = { outcome: { time: "days", event: "recurred", cluster: "site" }, model: { kind: "mixture" }, display: { by: ["arm"] } };
  await plateau.open(`#example=gbsg&analysis=${Buffer.from(JSON.stringify(analysis)).toString("base64url")}`);
  await expect(plateau.control("Cluster")).toHaveValue("site");
  await expect(plateau.control("Group by")).toBeVisible();
  await plateau.press("Remove “site” from the settings");
  await plateau.press("Remove “arm” from the settings");
  await expect(plateau.answer).toContainText("686 rows");
});

test("a file that can no longer be read as the settings say still opens after a reload", async ({ plateau, page }) => {
  await plateau.tab("Data");
  await plateau.type("Header line", "5000");
  await plateau.reaches("refused");
  await page.reload();
  await plateau.dropData("trial.csv", cohort(1));
  await plateau.type("Header line", "");
  await plateau.tab("Summary");
  await expect(plateau.answer).toContainText("Weibull mixture model · 200 rows");
});

test("a box of percent asks for percent, and takes the sign", async ({ plateau, page }) => {
  await plateau.tab("Extrapolate");
  await plateau.type("Discount, % a year", "150");
  await expect(page.locator(".advice")).toHaveText("Type a percentage from 0 to 100, such as 3.5 for 3.5%.");
  await plateau.type("Discount, % a year", "1.5 %");
  await plateau.settled();
  expect((await plateau.settings()).extrapolation.discount).toBe(0.015);
});

test("text that cannot be read is discarded with one click", async ({ plateau }) => {
  await plateau.type("Time axis to", "five");
  await plateau.press("Discard what I typed");
  await expect(plateau.control("Time axis to")).toHaveValue("");
  await plateau.settled();
});

test("a column that is made text is shown and fitted as a factor, even if it was a spline", async ({ plateau }) => {
  await plateau.pick("grade enters as", "a spline");
  await plateau.tab("Data");
  await plateau.pick("Type of grade", "Text");
  await expect(plateau.control("Reference of grade")).toBeVisible();
  await expect(plateau.control("grade enters as")).toHaveCount(0);
  await plateau.tab("Summary");
  await expect(plateau.sheet("coefficients-cure")).toContainText("grade=3");
});

test("keys look through a closed list of covariates, and only Enter adds one", async ({ plateau, page }) => {
  const list = plateau.control("Latency covariates (X)");
  const chosen = page.getByRole("button", { name: /from Latency covariates/ });
  for (const key of ["ArrowDown", "ArrowDown", "End", "s"]) await list.press(key);
  await expect(list).toHaveValue("sex");
  await expect(chosen).toHaveCount(0);
  await list.press("Enter");
  await expect(chosen).toHaveAccessibleName(/^Remove sex/);
  await list.press("ArrowDown");
  await list.press("Tab");
  await expect(list).toHaveValue("");
  await expect(chosen).toHaveCount(1);
});

test("turning the background hazard off and on keeps the country", async ({ plateau }) => {
  await plateau.pick("Background hazard", "From a life table…");
  await plateau.pick("Country", "Finland");
  await expect(plateau.page.locator(".warning", { hasText: "Finland" })).toBeVisible();
  const before = await plateau.settings();
  await plateau.pick("Background hazard", "None", "From a life table…");
  await expect(plateau.control("Country")).toHaveValue("FIN");
  expect(await plateau.settings()).toEqual(before);
});
