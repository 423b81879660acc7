// What people saved with each release opens whole. That release's page wrote the fixtures, which are never rewritten.

import { expect, read, test } from "./fixtures.js";

const saved = JSON.parse(read("tests/promises/saved.json"));
const traced = JSON.parse(read("tests/promises/saved-db01608.json"));
const last = JSON.parse(read("tests/promises/saved-533b001.json"));
const tracedProject = read("tests/export/fixtures/db01608.json");

/** Puts settings and files where that release kept them, and opens the page. */
async function restore(plateau, { settings, database, address }) {
  await plateau.page.route("**/blank", (route) => route.fulfill({ contentType: "text/html", body: "" }));
  await plateau.page.goto(`${plateau.url}blank`);
  await plateau.page.evaluate(
    async ([settings, { name, version, store, files, texts = {}, bytes = {} }]) => {
      Object.assign(localStorage, settings);
      const opening = indexedDB.open(name, version);
      opening.onupgradeneeded = () => {
        const created = opening.result.createObjectStore(store);
        for (const [key, text] of Object.entries(files)) created.put(new TextEncoder().encode(text), key);
        for (const [key, text] of Object.entries(texts)) created.put(text, key);
        for (const [key, text] of Object.entries(bytes)) created.put(Uint8Array.from(atob(text), (it) => it.charCodeAt(0)), key);
      };
      await new Promise((opened) => (opening.onsuccess = opened));
      opening.result.close();
    },
    [settings, database],
  );
  await plateau.open(address);
}

/** Fails unless the page has the analysis that was saved, and gives the estimates that it gave then. */
async function givesAgain(plateau, { analysis, estimates }) {
  await expect(plateau.answer).toBeVisible();
  await plateau.settled();
  expect(await plateau.settings()).toEqual(analysis);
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

/** Fails unless the page has the edited figure, the kept fit, and the picture with its tracing. */
async function hasTheTracedTrial(plateau) {
  await givesAgain(plateau, traced);
  await expect(plateau.figure("survival").getByRole("heading")).toHaveText("Relative survival by arm");
  await expect(plateau.page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
  const { figure } = JSON.parse(tracedProject);
  expect(JSON.parse((await plateau.export("Project with its data")).text).figure).toEqual(figure);
  await plateau.press("Published figure");
  await expect(plateau.page.getByRole("application", { name: "The picture" })).toBeVisible();
  await expect(plateau.page.getByRole("group", { name: "Arm 2" })).toContainText("285 patients, 171 events");
}

test("a project of db01608 opens with its traced figure and its edits", async ({ plateau }) => {
  await plateau.open();
  await plateau.drop("project.json", tracedProject);
  await hasTheTracedTrial(plateau);
});

test("its link waits for the data and the life table", async ({ plateau, page }) => {
  await plateau.open(traced.link);
  await expect(page.getByText("Your settings for your data are ready")).toBeVisible();
  await plateau.dropAll({ "trial.csv": traced.database.files.data, "rates.csv": traced.database.files.life_table });
  await givesAgain(plateau, traced);
});

test("its stored figure comes back, and stays whole after an edit", async ({ plateau, page }) => {
  await restore(plateau, traced);
  await hasTheTracedTrial(plateau);
  await plateau.type("Name", "Renamed");
  await expect(plateau.sheet("numbers-at-risk")).toContainText("Renamed");
  await page.reload();
  await expect(plateau.control("Name")).toHaveValue("Renamed");
  const { figure } = JSON.parse((await plateau.download(() => plateau.press("Save a project"))).text);
  expect(figure.picture).toEqual(JSON.parse(tracedProject).figure.picture);
});

test("what 533b001 stored with its data comes back, and is still there on a later visit", async ({ plateau }) => {
  await restore(plateau, last.with_data);
  await givesAgain(plateau, last.with_data);
  const later = await plateau.secondTab();
  await expect(later.recent).toHaveText([/^cohort.csvWeibull mixture model with grade; 1 kept fit.*with its data/]);
  await later.recent.getByText("cohort.csv").click();
  await givesAgain(later, last.with_data);
  await expect(later.control("Keep this data in this browser")).toBeChecked();
  await later.tab("Compare (1)");
  await expect(later.sheet("compared-fits")).toContainText("First try");
  await later.control("Keep this data in this browser").uncheck();
  await expect.poll(() => later.storedFiles()).toBe(0);
});

test("its settings with a country wait for their file", async ({ plateau, page }) => {
  await restore(plateau, last.country_without_data);
  await expect(page.getByText("Your settings for hospital.csv are ready")).toBeVisible();
  await plateau.drop("hospital.csv", read("tests/data/files/exports/hospital.csv"));
  await givesAgain(plateau, last.country_without_data);
});

test("its example with a kept fit comes back, and so does an unfinished tracing", async ({ plateau, page }) => {
  await restore(plateau, last.example_and_tracing);
  await givesAgain(plateau, last.example_and_tracing);
  await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
  await plateau.press("Start");
  await expect(plateau.recent).toHaveText([/^gbsg.csv/, /^simulated_figure.png/]);
  await plateau.recent.getByText("simulated_figure.png").click();
  await expect(page.getByRole("application", { name: "The picture" })).toBeVisible();
  await expect(page.getByRole("group", { name: "Arm 2" })).toContainText("285 patients, 171 events");
});

for (const saved of ["link", "project without data"]) {
  test(`its ${saved} reads a renamed file as before`, async ({ plateau, page }) => {
    const { data, life_table } = last.with_data.database.files;
    await plateau.open(saved === "link" ? last.with_data.link : "");
    if (saved !== "link") await plateau.drop("project.json", read("tests/export/fixtures/533b001.json"));
    await expect(page.getByText(/Your settings for .* are ready/)).toBeVisible();
    await plateau.dropAll({ "renamed.csv": data, "table.csv": life_table });
    await givesAgain(plateau, last.with_data);
  });
}
