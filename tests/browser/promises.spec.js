// What people saved with the first release, commit 424a1c2, opens whole. That release's page wrote the fixture, which is
// never rewritten.

import { expect, read, test } from "./fixtures.js";

const saved = JSON.parse(read("tests/promises/saved.json"));

/** Puts settings and files where that release kept them, and opens the page. */
async function restore(plateau, { settings, database }) {
  await plateau.page.route("**/blank", (route) => route.fulfill({ contentType: "text/html", body: "" }));
  await plateau.page.goto(`${plateau.url}blank`);
  await plateau.page.evaluate(
    async ([settings, { name, version, store, files }]) => {
      Object.assign(localStorage, settings);
      const opening = indexedDB.open(name, version);
      opening.onupgradeneeded = () => {
        const created = opening.result.createObjectStore(store);
        for (const [key, text] of Object.entries(files)) created.put(new TextEncoder().encode(text), key);
      };
      await new Promise((opened) => (opening.onsuccess = opened));
      opening.result.close();
    },
    [settings, database],
  );
  await plateau.open();
}

/** Fails unless the page has the analysis that was saved, and gives the estimates that it gave then. */
async function givesAgain(plateau, { analysis, estimates }) {
  await expect(plateau.answer).toBeVisible();
  await plateau.settled();
  expect(JSON.parse((await plateau.export("Analysis for scripts")).text)).toEqual(analysis);
  const { coefficients } = JSON.parse((await plateau.export("Result for scripts")).text);
  expect(coefficients.map(({ estimate }) => estimate)).toEqual(estimates.map((estimate) => expect.closeTo(estimate, 5)));
}

test("a link of the first release opens its example with its settings", async ({ plateau }) => {
  await plateau.open(saved.example.link);
  await givesAgain(plateau, saved.example);
});

test("a link to one's own data waits for it", async ({ plateau, page }) => {
  await plateau.open(saved.settings_alone.link);
  await expect(page.getByText("Your settings for your data are ready")).toBeVisible();
  await plateau.drop("bmt.csv");
  await givesAgain(plateau, saved.settings_alone);
});

test("its stored settings and theme come back", async ({ plateau, page }) => {
  await restore(plateau, saved.settings_alone);
  await expect(page.getByText("Your settings for bmt.csv are ready")).toBeVisible();
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
  await plateau.drop("bmt.csv");
  await givesAgain(plateau, saved.settings_alone);
});

test("its stored data, life table and kept fit come back", async ({ plateau }) => {
  await restore(plateau, saved.with_data);
  await givesAgain(plateau, saved.with_data);
  await expect(plateau.control("Keep this data in this browser")).toBeChecked();
  await plateau.tab("Compare (1)");
  await expect(plateau.sheet("compared-coefficients")).toContainText(saved.with_data.estimates[0].toFixed(3).replace("-", "−"));
});
