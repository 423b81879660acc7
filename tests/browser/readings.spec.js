// The examples' guided readings, followed as a reader would.

import { accessible, expect, read, test } from "./fixtures.js";
import { unsupported } from "./numbers.js";

const examples = JSON.parse(read("data/examples.json"));

test.use({ viewport: { width: 1366, height: 680 } });

const marked = (page) => page.locator("[data-shown]");

/** Runs in the page: the visible text of an element, with its cells apart and the values of its boxes. */
const textOf = (element) => [element.innerText, ...[...element.querySelectorAll("input")].map((box) => box.value)].join(" ");

async function showStep(plateau, step) {
  await expect(plateau.page.locator(".reading")).toContainText(step.text);
  await plateau.press("Show me");
  await expect(marked(plateau.page)).toHaveCount(step.shows.length, { timeout: 150_000 });
}

async function openReading(plateau, name, steps = 0) {
  await plateau.example(name);
  await plateau.unfold("Guided reading");
  for (let step = 0; step < steps; step++) await plateau.press("Next");
  return examples.find((example) => example.name === name).reading;
}

for (const { name } of examples) {
  test(`each step of the reading of ${name} shows the numbers that it quotes`, async ({ plateau, page }) => {
    for (const step of await openReading(plateau, name)) {
      await showStep(plateau, step);
      // The intervals of a resampled model are not final until then.
      await plateau.settled();
      const shown = await Promise.all((await marked(page).all()).map((element) => element.evaluate(textOf)));
      expect(unsupported(step.text, shown.join(" ")), step.text).toEqual([]);
      for (const [, label] of step.text.matchAll(/“(.*?)”/g)) await expect(page.locator(":is(.steps, .results)").getByText(label).first()).toBeAttached();
      const [name] = step.shows;
      const control = page.locator("[data-shown]:not([data-id])", { hasText: name });
      await expect(page.locator(`[data-shown][data-id="${name}"]`).or(control)).toBeInViewport();
      await expect(page.locator(".reading")).toBeInViewport({ ratio: 1 });
      const [guide, results] = await Promise.all([".guide", ".results"].map((part) => page.locator(part).boundingBox()));
      expect(guide.x + guide.width).toBeLessThanOrEqual(results.x);
      if (await page.getByRole("button", { name: "Next" }).isEnabled()) await plateau.press("Next");
    }
  });
}

test("a step replaces the reader's own settings, and one Undo brings them back", async ({ plateau, page }) => {
  const reading = await openReading(plateau, "gbsg", 2);
  await plateau.pick("Distribution", "Gompertz");
  await showStep(plateau, reading[2]);
  await expect(plateau.control("Distribution")).toHaveValue("weibull");
  await expect(page.getByRole("tab", { name: "Compare (17)" })).toBeVisible();
  await accessible(page);
  await plateau.press("Undo");
  await expect(page.getByText("Undid step 3 of the guided reading.")).toBeVisible();
  await expect(plateau.control("Distribution")).toHaveValue("gompertz");
  await expect(page.getByRole("tab", { name: "Compare", exact: true })).toBeVisible();
  await expect(marked(page)).toHaveCount(0);
});

test("a step does not depend on the steps before it", async ({ plateau }) => {
  const reading = await openReading(plateau, "colorectal", 3);
  await showStep(plateau, reading[3]);
  await plateau.press("Previous");
  await showStep(plateau, reading[2]);
  await expect(plateau.page.getByText("57 will have died of the disease, 17 will have died of other causes")).toBeVisible();
});

test("the reading keeps its place through other views, screens and a reload, but not into another example", async ({ plateau, page }) => {
  await openReading(plateau, "trial", 2);
  const place = page.getByText("Step 3 of 5");
  for (const go of [() => plateau.tab("Methods"), () => plateau.press("Course").then(() => plateau.press("Analysis")), () => page.reload()]) {
    await go();
    await expect(place).toBeVisible();
  }
  await plateau.example("bmt");
  await expect(page.locator(".reading")).toBeHidden();
  await plateau.dropData("gbsg.csv");
  await expect(page.locator(".guide")).toHaveCount(0);
});

test("on a phone the reading leaves the figure in view", async ({ plateau, page }) => {
  await page.setViewportSize({ width: 390, height: 844 });
  const [first] = await openReading(plateau, "colorectal");
  await plateau.press("Settings");
  await showStep(plateau, first);
  await expect(plateau.figure("survival").locator("canvas")).toBeInViewport({ ratio: 0.9 });
  await expect(page.locator(".reading")).toBeInViewport({ ratio: 1 });
});
