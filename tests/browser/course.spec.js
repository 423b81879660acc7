// The lessons, worked through as a student would.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { accessible, expect, root, test } from "./fixtures.js";
import { arithmetic, unsupported } from "./numbers.js";

const lessons = readdirSync(join(root, "course")).map((file) => file.replace(".md", ""));

const SCREENS = { laptop: { width: 1366, height: 680 }, phone: { width: 390, height: 844 } };

const current = (page) => page.locator(".report:not(.stale)");

/** Follows a link that sets up the figure, and gives what the table and the sliders then show. */
async function setUp(plateau, link, isPhone) {
  const { page } = plateau;
  const wanted = (await link.getAttribute("href")).split("&").sort();
  await link.click();
  await expect.poll(() => new URL(page.url()).hash.split("&").sort()).toEqual(wanted);
  await expect(current(page).locator("canvas")).toBeInViewport({ ratio: 0.99 });
  await expect(page.locator(".sliders")).toBeInViewport({ ratio: 1 });
  if (!isPhone) await expect(current(page).locator("table")).toBeInViewport({ ratio: 0.99 });
  const table = (await current(page).locator(".sheet").innerText()).replaceAll(/\s+/g, " ");
  const sliders = await page.locator(".sliders").innerText();
  if (isPhone) await plateau.press("Lesson");
  await expect(link).toBeInViewport();
  return { table, sliders };
}

for (const [screen, viewport] of Object.entries(SCREENS)) {
  for (const lesson of lessons) {
    test(`on a ${screen}, every answer in the lesson ${lesson} agrees with its figure and its arithmetic`, async ({ plateau, page }) => {
      await page.setViewportSize(viewport);
      await plateau.open(`#lesson=${lesson}`);
      const exercises = page.locator(".prose > ol > li");
      await expect(exercises).toHaveCount(3);
      for (const formula of await page.locator(".prose .formula").all()) {
        expect(await formula.evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
      }
      for (const exercise of await exercises.all()) {
        const [question, answer] = [exercise.locator("> p"), exercise.locator(".solution p")];
        await expect(answer).toBeHidden();
        await exercise.getByText("Show the answer").click();
        const seen = [];
        for (const link of await exercise.locator(".set-up").all()) seen.push(await setUp(plateau, link, screen === "phone"));
        const tables = seen.map(({ table }) => table).join(" ");
        const given = [await question.innerText(), ...seen.map(({ sliders }) => sliders), tables].join(" ");
        // What is in bold is read from the table, word for word. Any other number is given, or is worked out.
        const [bold, sums] = [await answer.locator("strong").allInnerTexts(), arithmetic(await answer.innerText())];
        expect(bold.length + sums.count).toBeGreaterThan(0);
        for (const reading of bold) expect(tables).toContain(reading);
        expect(sums.wrong).toEqual([]);
        expect(unsupported(sums.rest, given), sums.rest).toEqual([]);
        // A sum that starts from estimates must start from those that are shown.
        expect(unsupported(sums.operands, given).filter((number) => Number(number) > 20)).toEqual([]);
      }
      expect(await page.locator("main").evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
    });
  }
}

test("the checks of an answer find a wrong number and a wrong sum", () => {
  expect(unsupported("It is 0.42, or 37% of 5,971 with Lev+5FU.", "0.417 36.4% 5,971")).toEqual(["37"]);
  expect(arithmetic("So 1 − 0.99^15 = 0.14, but (0.4 + 0.6) ÷ 2 = 0.6.").wrong).toEqual(["(0.4 + 0.6) ÷ 2 = 0.6"]);
});

test("the course leads through every lesson, and Back returns to the settings that were left", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.press("Course");
  await expect(page.getByText("A survival curve that levels off")).toBeVisible();
  await accessible(page);
  await page.getByRole("link", { name: "What a plateau means" }).click();
  await plateau.control("Cure fraction").fill("0.25");
  await expect(page).toHaveURL(/#lesson=plateau&cure=0.25$/);
  await accessible(page);
  for (let number = 1; number <= lessons.length; number++) {
    await expect(page.getByText(`Lesson ${number} of ${lessons.length}`)).toBeVisible();
    await page.getByRole("link", { name: /^Next:/ }).click();
  }
  await expect(page).toHaveURL(/#plan$/);
  for (let number = lessons.length; number >= 1; number--) {
    await page.goBack();
    await expect(page.getByText(`Lesson ${number} of`)).toBeVisible();
  }
  await expect(plateau.control("Cure fraction")).toHaveValue("0.25");
  await plateau.press("Reset");
  await expect(plateau.control("Cure fraction")).toHaveValue("0.4");
});

test("a lesson leaves the open analysis alone, until its cohort is analysed", async ({ plateau, page }) => {
  await plateau.example("gbsg");
  await page.evaluate(() => (location.hash = "#lesson=background&cure=0.3"));
  await expect(plateau.control("Cure fraction")).toHaveValue("0.3");
  await page.reload();
  await expect(current(page).locator("table")).toContainText("30.0%");
  const estimate = await plateau.shown("key-results", "Cure fraction", "This sample (95% CI)");
  await plateau.press("Analysis");
  await expect(page.locator(".file-card")).toContainText("gbsg.csv");
  await page.goBack();
  await plateau.press("Analyse this cohort");
  await expect(page.locator(".file-card")).toContainText("simulated.csv");
  await expect(plateau.sheet("key-results")).toContainText(`${estimate.toFixed(1)}%`);
});

test("a lesson works in the single file, with no network", async ({ plateau, page, context }) => {
  await context.setOffline(true);
  await page.goto(`${pathToFileURL(join(root, "dist/plateau.html"))}#lesson=cure-or-delay`);
  await expect(page.locator(".prose math").first()).toBeVisible();
  await page.getByRole("link", { name: "with delay" }).click();
  await expect(plateau.control("Effect on timing")).toHaveValue("1.55");
  await expect(current(page).locator("table")).toContainText("0.86");
});
