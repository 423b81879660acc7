// The simulation lab, its links and its homework.

import { accessible, expect, test } from "./fixtures.js";

test.use({ permissions: ["clipboard-read", "clipboard-write"] });

test("in the lab, short follow-up puts the cure fraction out of reach", async ({ plateau, page }) => {
  await plateau.open("#lab");
  await expect(page.locator(".verdict")).toContainText("long enough");
  await plateau.drawn("lab-survival");
  await plateau.control("Cure fraction").fill("0.25");
  await expect(plateau.answer).toContainText("In truth 25% are cured");
  await plateau.press("Repeat 200 times");
  await expect(plateau.sheet("lab-study")).toBeVisible();
  expect(await plateau.shown("lab-study", "Coverage", "Value")).toBeGreaterThan(90);
  await accessible(page);
  await plateau.control("Follow-up").fill("1");
  await expect(page.locator(".verdict")).toContainText("too short");
  await expect(plateau.answer).toContainText(/plausible range of the cure fraction is 0% to 7\d%/);
  await plateau.pick("Design", "Yi (2022)");
  await expect(plateau.answer).toContainText("Proportional-hazards");
  await plateau.pick("Design", "Narisetty and Koenker (2021), case 4");
  await plateau.press("Analyse this cohort");
  await expect(plateau.answer).toContainText("Quantile regression");
  await expect(page.locator(".file-card")).toContainText("simulated.csv");
});

test("a treatment that only delays events has a hazard ratio below 1, and a link keeps it", async ({ plateau, page }) => {
  await plateau.open("#lab");
  await expect(plateau.control("Add a treated arm")).toBeHidden();
  await plateau.unfold("A second arm");
  await plateau.control("Add a treated arm").check();
  await plateau.control("Effect on cure").fill("0");
  await plateau.control("Effect on timing").fill("2");
  const truth = "In truth, treatment cures no one and multiplies the median time of the uncured by 2.";
  await expect(plateau.answer).toContainText(truth);
  expect(await plateau.shown("key-results", "Cox's hazard ratio", "Truth")).toBeLessThan(0.85);
  await accessible(page);
  await plateau.unfold("Links and homework");
  await plateau.press("Copy a link");
  await expect(page.getByText("Link copied")).toBeVisible();
  const link = new URL(await page.evaluate(() => navigator.clipboard.readText())).hash;
  expect(link).toBe("#lab&two_arms=true&cure_effect=0&time_ratio=2");
  const student = await plateau.secondTab(link);
  await expect(student.answer).toContainText(await page.locator(".sentence").textContent());
  await expect(student.control("Effect on timing")).toBeVisible();
  // The lab's settings are also kept while another screen is reloaded.
  await plateau.press("Start");
  await page.reload();
  await plateau.press("Simulation lab");
  await expect(plateau.answer).toContainText(truth);
});

test("the fit can differ from the truth, and can ignore other causes of death", async ({ plateau }) => {
  await plateau.open("#lab&rows=3000");
  await plateau.unfold("True and fitted distributions");
  await plateau.pick("Fitted model", "Non-mixture");
  await plateau.pick("Fitted distribution", "Lognormal");
  await expect(plateau.answer).toContainText("Lognormal non-mixture model");
  await plateau.open("#lab&rows=3000&background=0.05");
  await expect(plateau.page.locator(".by-model")).toContainText(/ (3[7-9]|4[0-3])%/);
  await plateau.control("The fit ignores them").check();
  await expect(plateau.page.locator(".by-model")).toContainText(/ [12]\d%/);
});

test("a cohort with no events gets advice about the sliders", async ({ plateau }) => {
  await plateau.open("#lab&cure=0.95&median=8&shape=4&follow_up=0.5&rows=50");
  await expect(plateau.answer).toContainText("No simulated patient has the event");
  await expect(plateau.answer).toContainText("increase “Follow-up” or “Patients”");
  await plateau.drawn("lab-survival");
});

test("a faulty link is explained, and changes nothing", async ({ plateau }) => {
  await plateau.open("#lab&cure=0.3");
  await plateau.open("#lab&follow_up=2&cure=40");
  await expect(plateau.problem).toContainText("“Cure fraction” (cure) cannot be “40”");
  await expect(plateau.answer).toContainText("In truth 30% are cured");
  const other = await plateau.secondTab("#lesson=<b>x");
  await expect(other.problem).toContainText("There is no lesson called");
  await expect(other.page.getByText("A short course on cure models")).toBeVisible();
});

test("each student gets the cohort of their own seed", async ({ plateau, page }) => {
  await plateau.open("#lab&rows=50");
  await plateau.unfold("Links and homework");
  const cohort = () => plateau.download(() => plateau.press("Download this cohort"));
  const first = await cohort();
  expect(first.text.trim().split("\n")).toHaveLength(51);
  await plateau.type("Seed", "101");
  const own = await cohort();
  expect([first.name, own.name]).toEqual(["simulated-seed-1.csv", "simulated-seed-101.csv"]);
  expect(own.text).not.toBe(first.text);
  await plateau.type("Students", "many");
  await expect(page.getByRole("alert")).toHaveText("Type a whole number from 1 to 300.");
  await plateau.type("Students", "3");
  const { name, text } = await plateau.download(() => plateau.press("Download a cohort for each student"));
  expect(name).toBe("simulated-homework.zip");
  expect([...new Set(text.match(/[a-z-]+\d*\.csv/g).map((file) => file.match(/\d*\.csv/)[0]))]).toEqual([".csv", "101.csv", "102.csv", "103.csv"]);
});

test("no slider's value lies on its label", async ({ plateau, page }) => {
  for (const width of [320, 1000, 1366]) {
    await page.setViewportSize({ width, height: 700 });
    await plateau.open("#lab&two_arms=true&background=0.12&cure_effect=-0.25");
    await expect(page.locator(".slider")).toHaveCount(10);
    const gap = (slider) => slider.querySelector("output").getBoundingClientRect().left - slider.querySelector(".why").getBoundingClientRect().right;
    for (const slider of await page.locator(".slider").all()) expect(await slider.evaluate(gap)).toBeGreaterThanOrEqual(0);
  }
});
