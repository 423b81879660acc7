// A clinician's sheet with dates and no status, a country's life table, and life tables in layouts of their own.

import { accessible, expect, read, reference, test } from "./fixtures.js";

const hospital = read("tests/data/files/exports/hospital.csv");

test("a hospital's sheet reaches relative survival and a lifetime with a country alone", async ({ plateau, page }) => {
  const [asked, overall] = [[], "Overall survival: Date of death"];
  page.on("request", (request) => request.url().includes("country_rates") && asked.push(request.url()));
  await plateau.open();
  await plateau.dropData("hospital.csv", hospital);
  await expect(plateau.answer).toContainText(`300 rows, ${reference("death_date").expect.events} events`);
  await expect(plateau.control("Endpoint")).toHaveValue(overall);
  await plateau.pick("Endpoint", "Relapse-free survival: Date of relapse or Date of death");
  await expect(plateau.answer).toContainText(`300 rows, ${reference("first_of_two").expect.events} events`);
  await plateau.pick("Endpoint", overall);
  expect(asked).toEqual([]);

  await plateau.pick("Background hazard", "From a life table…");
  await expect(plateau.control("Country")).toBeInViewport();
  await plateau.pick("Country", "Slovenia");
  await expect(plateau.answer).toContainText("Pohar Perme");
  await expect(plateau.control("Age at origin")).toHaveValue("Date of birth");
  await expect(page.locator(".warning")).toContainText("A national life table is better for publication");
  await plateau.family("Parametric");
  await plateau.settled();
  const [{ estimate }] = reference("date_of_birth").expect.coefficients;
  expect(await plateau.shown("coefficients-cure", "(intercept)", "Estimate")).toBeCloseTo(estimate, 1);
  await plateau.pick("Cure covariates (Z)", "Age at origin");
  await expect(plateau.sheet("coefficients-cure")).toContainText("Age at origin");
  await accessible(page);
  expect((await plateau.export("Report")).text).toContain("World Population Prospects 2024");

  await plateau.tab("Extrapolate");
  await expect(plateau.answer).toContainText("life-years");
  await expect(plateau.control("Life table")).toHaveValue("SVN");
  await expect(page.locator("main")).not.toContainText("These results are therefore not real lifetimes");
});

test("a project keeps its country's rates, and plateau.fit has them too", async ({ plateau, page }) => {
  const { analysis } = reference("date_of_birth");
  analysis.life_table.country = "FIN";
  await plateau.open();
  const { result } = await plateau.fit(hospital, analysis);
  await plateau.dropData("hospital.csv", hospital);
  await plateau.pick("Background hazard", "From a life table…");
  await plateau.pick("Country", "Finland");
  await plateau.family("Parametric");
  await expect(plateau.sheet("coefficients-cure")).toBeVisible();
  await plateau.settled();
  const { text } = await plateau.export("Project without");

  await page.evaluate(() => new Promise((deleted) => (indexedDB.deleteDatabase("plateau").onsuccess = deleted)));
  await page.evaluate(() => sessionStorage.clear());
  await page.route("**/country_rates.csv", (route) => route.fulfill({ body: "a later edition" }));
  await page.reload();
  await plateau.drop("project.json", text);
  await expect(page.getByText("Your settings for hospital.csv are ready")).toBeVisible();
  await plateau.dropData("hospital.csv", hospital);
  await plateau.settled();
  expect(await plateau.shown("coefficients-cure", "(intercept)", "Estimate")).toBeCloseTo(result.coefficients[0].estimate, 3);
});

test("the first example is extrapolated in one click, and a file takes the country's place", async ({ plateau, page }) => {
  await plateau.example("colorectal");
  await plateau.tab("Extrapolate");
  await plateau.press("Use a life table");
  await expect(plateau.answer).toContainText("life-years");
  await expect(plateau.control("Country")).toHaveValue("SVN");
  await plateau.tab("Summary");
  await plateau.drop("slovenia_life_table.csv");
  await expect(page.locator(".merge .file-card")).toContainText("slovenia_life_table.csv");
  await plateau.settled();
  await expect(page.locator("main")).not.toContainText("approximate");
});

test("a life table in an unknown language is shown, and its columns are pointed at", async ({ plateau, page }) => {
  const survivors = (level, age) => Math.round(1e5 * Math.exp(-level * Math.expm1(0.1 * age)));
  const lines = Array.from({ length: 101 }, (_, age) => [age, survivors(2.4e-4, age), survivors(1.5e-4, age)].join());
  await plateau.open();
  await plateau.dropAll({ "hospital.csv": hospital, "tabl.csv": `Oed,<b>Gwrywod</b>,Benywod\n${lines.join("\n")}` });
  await expect(plateau.problem).toContainText("say which is men's and which women's");
  await expect(page.locator(".pointing")).toContainText("<b>Gwrywod</b>");
  await accessible(page);
  await plateau.pick("Column 2", "Men's values");
  await plateau.pick("Column 3", "Women's values");
  // For Gompertz's law it is (ln(1/level) − 0.5772)/0.1, to within 0.03.
  await expect(page.locator(".merge")).toContainText("82.3 years (female) and 77.6 years (male)");
  await expect(plateau.answer).toContainText("Pohar Perme");
});
