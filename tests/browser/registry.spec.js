// A registry's measures, many cohorts, and competing events.

import { accessible, expect, read, reference, test } from "./fixtures.js";

test("the colorectal example leads to standardised, conditional and crude survival, as its reading says", async ({ plateau, page }) => {
  await plateau.example("colorectal");
  await plateau.tab("Registry");
  await expect(plateau.sheet("age-standardised")).toContainText("ICSS 1");
  await plateau.pick("Life table", "SVN");
  await expect(page.locator(".blocks")).toContainText("after 10 years 57 will have died of the disease, 17 will have died of other causes");
  await expect(page.locator(".blocks")).toContainText("The life table for Slovenia is approximate");
  await expect(plateau.sheet("time-to-cure")).toContainText("The probability of cure reaches 95%");
  for (const figure of ["age-standardised-survival", "conditional-survival-curve", "crude-probabilities-stacked"]) await plateau.drawn(figure);
  await plateau.press("Add age to the model");
  await expect(plateau.sheet("age-standardised")).toContainText("Life-years lost");
  await plateau.pick("Standard", "Your own");
  await plateau.type("Age cut points", "45 55 65 100");
  await expect(page.locator(".blocks")).toContainText("No one is aged 100 or more");
  await plateau.press("Use Brenner's weighting");
  await expect(plateau.sheet("age-standardised")).toContainText("own weights, Brenner");
  await accessible(page);
  expect((await plateau.export("Report")).text).toContain("Brenner H, Arndt V");
});

test("many cohorts are fitted in the workers as a script fits them, and are in the report", async ({ plateau, page }) => {
  await plateau.example("colorectal");
  await plateau.tab("Cohorts");
  await plateau.pick("One cohort for each", "site", "sex");
  await plateau.pick("Calendar time", "diagnosed");
  await expect(plateau.sheet("cohorts").locator("tbody tr")).toHaveCount(8);
  await plateau.settled();
  await expect(plateau.figure("cure-over-calendar-time")).toBeVisible();
  await plateau.drawn("cohort-curves");
  await accessible(page);
  const analysis = JSON.parse((await plateau.export("Analysis for scripts")).text);
  const { result } = await plateau.fit(read("data/colorectal.csv"), analysis);
  const shown = await plateau.shown("cohorts", ["rectum", "male", "1999–2000"], "Cured by the model, %");
  expect(shown).toBeCloseTo(100 * result.cohorts.fits[7].cure_fraction.estimate, 1);
  expect((await plateau.export("Report")).text).toContain("each combination of site, sex and diagnosed");
});

test("the page asks once what the other statuses are, and then gives cumulative incidences", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.dropData("mgus.csv", read("tests/data/cohorts/mgus.csv"));
  await plateau.pick("Time", "months");
  await plateau.pick("Event", "first");
  await plateau.pick("Event value", "progression");
  await plateau.press("“death” is a competing event");
  await expect(plateau.answer).toContainText("cause-specific");
  await plateau.drawn("cumulative-incidence");
  const wanted = reference("competing").expect.predictions[2].estimate;
  expect(await plateau.shown("cumulative-incidences", ["Everyone", "5 years"], "Competing events")).toBeCloseTo(100 * wanted, 1);
  await plateau.tab("Groups");
  await plateau.pick("Curves for", "Groups");
  await expect(plateau.sheet("hazard-ratios")).toContainText("Gray's test of the event");
  await plateau.press("Remove death from Competing events");
  await expect(plateau.sheet("hazard-ratios")).not.toContainText("Gray");
  await expect(page.locator(".question")).toHaveCount(0);
});
