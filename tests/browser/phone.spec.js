// A screen that is 390 pixels wide, and the browser's own buttons.

import { cohort, expect, test } from "./fixtures.js";

test.use({ viewport: { width: 390, height: 844 } });

const overflow = (page) => page.locator(".top").evaluate((bar) => bar.scrollWidth - innerWidth);

test("a reload keeps the tab, which is in sight", async ({ plateau, page }) => {
  await plateau.example("gbsg");
  await plateau.tab("Methods");
  await page.reload();
  await expect(page.getByRole("tab", { name: "Methods", exact: true })).toHaveAttribute("aria-selected", "true");
  await expect(page.getByRole("tab", { name: "Data and methods" })).toBeInViewport({ ratio: 0.99 });
});

test("Back closes the manual, and then goes through the earlier screens without changing the analysis", async ({ plateau, page }) => {
  await plateau.open();
  await page.getByRole("link", { name: "Breast cancer" }).click();
  await plateau.settled();
  await plateau.press("Simulation lab");
  await plateau.press("Analysis");
  await plateau.pick("Fitted model", "Non-mixture");
  await page.getByRole("link", { name: "Manual", exact: true }).click();
  const manual = page.getByRole("complementary", { name: "Manual" });
  await expect(manual).toBeVisible();
  for (const screen of ["Analysis", "Simulation lab", "Analysis", "Start"]) {
    await page.goBack();
    await expect(page.locator('[aria-current="page"]')).toHaveText(screen);
    await expect(manual).toHaveCount(0);
  }
  await page.goForward();
  await expect(plateau.answer).toContainText("non-mixture");
});

test("Back also returns from a screen that a link led to", async ({ plateau, page }) => {
  await plateau.open();
  await page.getByRole("link", { name: "Start from a published curve" }).click();
  await expect(page.locator('[aria-current="page"]')).toHaveText("Published figure");
  await page.goBack();
  await expect(page.locator('[aria-current="page"]')).toHaveText("Start");
});

test("a message leads to the setting that it asks for", async ({ plateau }) => {
  await plateau.open();
  await plateau.dropData("cohort.csv", cohort(1));
  await plateau.page.getByRole("button", { name: /^Parametric/ }).click();
  await plateau.pick("Fitted model", "Split-time");
  await plateau.press("Go to the setting");
  await expect(plateau.control("Split at")).toBeFocused();
  await expect(plateau.control("Split at")).toBeInViewport();
});

test("the lab's figure stays in sight of its sliders", async ({ plateau }) => {
  await plateau.open("#lab");
  await plateau.drawn("lab-survival");
  await plateau.control("Follow-up").scrollIntoViewIfNeeded();
  await plateau.control("Follow-up").fill("2");
  await expect(plateau.control("Follow-up")).toBeInViewport();
  await expect(plateau.figure("lab-survival").locator("canvas")).toBeInViewport({ ratio: 0.95 });
});

test("a traced picture comes before its form, and the top bar fits", async ({ plateau, page }) => {
  await plateau.example("gbsg");
  await page.evaluate(() => (location.hash = "#figure"));
  await expect(page.getByRole("button", { name: "Published figure" })).toBeVisible();
  expect(await overflow(page)).toBeLessThanOrEqual(0);
  await plateau.press("Try a simulated example");
  await expect(page.locator(".stage canvas").first()).toBeInViewport();
});
