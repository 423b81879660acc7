// The first screen, the direction of effects, and a user's own words.

import { accessible, cohort, expect, lifeTable, read, test } from "./fixtures.js";

/** Runs in the page. The words of the results that are in view, apart from those of controls, titles, tables and figures. */
function proseInView() {
  const [words, texts] = [[], document.createTreeWalker(document.querySelector(".pane"), NodeFilter.SHOW_TEXT)];
  while (texts.nextNode()) {
    const [{ parentElement, data }, range] = [texts.currentNode, new Range()];
    range.selectNode(texts.currentNode);
    const isInView = parentElement.checkVisibility() && range.getBoundingClientRect().top < innerHeight;
    if (isInView && !parentElement.closest(".controls, header, table")) words.push(...data.split(" "));
  }
  return words.filter((word) => /[\p{L}\d]/u.test(word));
}

for (const { name, analysis } of JSON.parse(read("data/examples.json"))) {
  test(`on a small laptop, ${name} shows its whole figure and few words`, async ({ plateau, page }) => {
    await page.setViewportSize({ width: 1366, height: 680 });
    await plateau.example(name);
    const main = analysis.model.kind === "quantile" ? "quantile-coefficients" : "survival";
    await plateau.drawn(main);
    await expect(plateau.figure(main).locator("canvas")).toBeInViewport({ ratio: 1 });
    await expect(page.locator(".verdict")).toBeInViewport({ ratio: 1 });
    const words = await page.evaluate(proseInView);
    expect(words.length, words.join(" ")).toBeGreaterThan(20);
    expect(words.length, words.join(" ")).toBeLessThanOrEqual(70);
    expect(await page.locator(".sentence").textContent()).not.toContain(". ");
  });
}

test("a trial's headline is about its arms, and the reasons are one click away", async ({ plateau, page }) => {
  await plateau.example("trial");
  await expect(page.locator(".sentence")).toContainText("The cure fraction is higher for Lev+5FU than for Obs (+17 points");
  const cure = (arm) => plateau.shown("key-results", arm, "Cure fraction");
  const difference = await plateau.shown("key-results", "Lev+5FU", "Difference, points (95% CI)");
  expect(Math.abs((await cure("Lev+5FU")) - (await cure("Obs")) - difference)).toBeLessThan(0.11);
  const advice = page.getByText("If the fitted model were true");
  await expect(advice).toBeHidden();
  await page.getByRole("button", { name: "Follow-up may be too short. Why?" }).click();
  await expect(advice).toBeVisible();
  await accessible(page);
});

test("what changes the conclusion stays in sight", async ({ plateau, page }) => {
  await plateau.open();
  // The cured of this simulated cohort never die, although the life table says that they should.
  await plateau.analyse("cohort.csv", cohort(1, { rows: 600 }));
  await plateau.drop("rates.csv", lifeTable(0.02));
  await expect(page.getByText("do not quote its estimates")).toBeInViewport();
  await expect(page.locator(".warning", { hasText: "Relative survival rises" })).toBeInViewport();
  await expect(plateau.sheet("key-results")).not.toContainText("by the model");
});

test("effects point towards cure until the user switches, and offsets are tested on request", async ({ plateau }) => {
  await plateau.example("trial");
  const term = "treatment=Lev+5FU";
  const [ratio, lower] = [await plateau.shown("coefficients-cure", term, "Odds ratio of cure"), await plateau.shown("coefficients-cure", term, "Lower 95%")];
  expect(lower).toBeGreaterThan(1);
  await expect(plateau.sheet("coefficients-cure")).not.toContainText("coefficient =");
  await expect(plateau.sheet("tests").getByRole("cell", { name: "1", exact: true })).toHaveCount(0);
  await plateau.press("Could a term be an offset?", plateau.sheet("coefficients-cure"));
  await expect(plateau.sheet("coefficients-cure")).toContainText("p (coefficient = −1)");
  await plateau.press("Show for being uncured, as in smcure");
  await expect(plateau.sheet("coefficients-incidence")).toContainText("p (coefficient = 1)");
  expect(ratio * (await plateau.shown("coefficients-incidence", term, "Odds ratio of being uncured"))).toBeCloseTo(1, 1);
  expect(lower * (await plateau.shown("coefficients-incidence", term, "Upper 95%"))).toBeCloseTo(1, 1);
  await expect(plateau.figure("ratios-incidence")).toBeVisible();
});

test("outside medicine, every view and the report use the user's words", async ({ plateau, page }) => {
  const medical = /.{0,40}\b(patients?|events?|cured?|uncured)\b.{0,40}/i;
  await plateau.example("recidivism");
  await expect(page.locator(".sentence")).toContainText("Between 34% and 64% may be immune");
  await plateau.unfold("Words for data that are not medical");
  await plateau.pick("Field of study", "Credit");
  await plateau.type("Word for those who escape it", "<b>sound</b>");
  await expect(page.locator(".sentence")).toContainText("may be <b>sound</b>, if defaults keep");
  for (const tab of ["Groups", "Curves", "Predictions", "Follow-up", "Checks", "Diagnostics", "Summary"]) {
    await plateau.tab(tab);
    await plateau.settled();
    expect(await page.locator(".blocks").innerText(), tab).not.toMatch(medical);
  }
  const { text } = await plateau.download(() => plateau.press("SVG", plateau.figure("survival")));
  expect(text).toContain("The susceptible");
  expect((await plateau.export("Report")).text).toContain("may be &lt;b&gt;sound&lt;/b&gt;");
  await plateau.press("Simulation lab");
  await expect(plateau.answer).toContainText("are cured");
});
