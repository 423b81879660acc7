// The gallery, and use without a mouse or good sight.

import { accessible, expect, read, test } from "./fixtures.js";

for (const example of JSON.parse(read("data/examples.json"))) {
  test(`the example ${example.name} opens in every view`, async ({ plateau, page }) => {
    await plateau.open();
    await page.getByRole("link", { name: example.title }).click();
    await plateau.settled();
    await plateau.drawn("survival");
    for (const tab of ["Groups", "Curves", "Predictions", "Follow-up", "Diagnostics", "Methods"]) {
      await plateau.tab(tab);
      await plateau.settled();
      await expect(page.locator(".blocks > :is(figure, .sheet)").first()).toBeVisible();
    }
  });
}

for (const colorScheme of ["light", "dark"]) {
  test(`axe finds nothing serious in the ${colorScheme} theme`, async ({ plateau, page }) => {
    await page.emulateMedia({ colorScheme });
    await plateau.open();
    await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
    await accessible(page);
    await plateau.example("period");
    await page.evaluate(() => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
    await plateau.press("Keep this fit");
    for (const tab of ["Compare", "Data", "Summary"]) {
      await plateau.tab(tab);
      await expect(page.locator(".sheet").first()).toBeVisible();
      await accessible(page);
    }
  });
}

test("the keyboard alone opens an example, changes the model and reads a figure's table", async ({ plateau, page }) => {
  const reach = async (locator) => {
    for (let presses = 0; !(await locator.evaluate((it) => it === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(150);
      await page.keyboard.press("Tab");
    }
  };
  await plateau.open();
  await reach(page.getByRole("link", { name: "Breast cancer" }));
  await page.keyboard.press("Enter");
  await reach(page.getByRole("radio", { name: /^Parametric/ }));
  await page.keyboard.press("ArrowDown");
  await expect(plateau.answer).toContainText("Proportional-hazards");
  await reach(page.getByRole("tab", { name: "Summary" }));
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("ArrowRight");
  await reach(plateau.figure("uncured-survival").getByRole("button", { name: "Table" }));
  await page.keyboard.press("Enter");
  await expect(plateau.figure("uncured-survival").getByRole("table")).toContainText("100.0%");
});

test("a tablet switches between settings and results, and nothing overflows", async ({ plateau, page }) => {
  await page.setViewportSize({ width: 768, height: 1024 });
  await plateau.example("colorectal");
  await plateau.press("Settings");
  await plateau.pick("Distribution", "Lognormal");
  await plateau.press("Results");
  await expect(plateau.answer).toContainText("Lognormal");
  expect(await page.locator(".results").evaluate((pane) => pane.scrollWidth - pane.clientWidth)).toBe(0);
});

test("the page's policy permits no other host", async ({ plateau, page }) => {
  await plateau.open();
  const policy = await page.locator('meta[http-equiv="Content-Security-Policy"]').getAttribute("content");
  const sources = policy.split(";").flatMap((directive) => directive.trim().split(" ").slice(1));
  expect(policy).toContain("default-src 'none'");
  expect(new Set(sources)).toEqual(new Set(["'none'", "'self'", "'wasm-unsafe-eval'", "blob:", "data:"]));
});
