// Comparing, exporting, saving and reopening.

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

import { command, expect, read, root, test } from "./fixtures.js";

test.use({ permissions: ["clipboard-read", "clipboard-write"] });

test("kept fits are ranked and tested, and one click fits every distribution", async ({ plateau, page }) => {
  await plateau.example("gbsg");
  await plateau.press("Keep this fit");
  await plateau.pick("Cure covariates (Z)", "hormone");
  await plateau.settled();
  await plateau.press("Keep this fit");
  await plateau.tab("Compare (2)");
  await expect(plateau.sheet("likelihood-ratio").locator("tbody tr")).toHaveCount(1);
  await plateau.drawn("compared-survival");
  await plateau.press("Remove all");
  await plateau.press("Fit every distribution");
  await expect(plateau.sheet("compared-fits").locator("tbody tr")).toHaveCount(17);
  await expect(page.getByText("Out of date")).toBeHidden();
  expect(await plateau.shown("compared-fits", "Lognormal", "AIC")).toBeLessThan(await plateau.shown("compared-fits", "Weibull", "AIC"));
  await expect(page.getByText("To test for cure")).toBeVisible();
});

test("one click fits every estimator, and says why one does not apply", async ({ plateau, page }) => {
  await plateau.open("#example=colon");
  await plateau.unfold("Uncertainty");
  await plateau.type("Replicates", "4");
  await plateau.tab("Compare");
  await plateau.press("Fit every estimator");
  await expect(plateau.sheet("effects-on-cure").locator("tbody tr")).toHaveText([/mixture/, /non-mixture/, /Spline/, /Proportional/, /Accelerated/, /Quantile/]);
  await expect(plateau.figure("compared-cure")).toBeVisible();
  await page.goto("about:blank");
  await plateau.example("colorectal");
  await plateau.tab("Compare");
  await plateau.press("Fit every estimator");
  await expect(plateau.sheet("not-fitted").locator("tbody tr")).toHaveText(Array(4).fill(/background mortality/));
  await expect(plateau.sheet("compared-fits").locator("tbody tr")).toHaveCount(3);
});

test("a boundary is an answer, and the model without cure stands beside it", async ({ plateau, page }) => {
  await plateau.example("gbsg");
  await plateau.pick("Distribution", "Exponential");
  await expect(plateau.answer).toContainText("The model's estimate is 0% cured");
  await expect(plateau.sheet("coefficients-cure")).toContainText("no finite estimate");
  await expect(page.getByText(/not converge/)).toHaveCount(0);
  const error = await plateau.shown("coefficients-ln_lambda", "(intercept)", "SE");
  await plateau.press("Keep this fit");
  await page.getByRole("combobox", { name: "Model", exact: true }).selectOption("Without cure");
  await expect(plateau.answer).toContainText("Exponential model without cure");
  expect(await plateau.shown("coefficients-ln_lambda", "(intercept)", "SE")).toBe(error);
  await plateau.press("Keep this fit");
  await plateau.tab("Compare (2)");
  await expect(plateau.sheet("tests-of-no-cure")).toContainText("0.500");
});

test("the four quantile methods stand side by side", async ({ plateau }) => {
  await plateau.open("#example=colon");
  await plateau.unfold("Uncertainty");
  await plateau.type("Replicates", "4");
  await plateau.tab("Compare");
  await plateau.press("Fit all four methods");
  await expect(plateau.sheet("compared-coefficients").locator("th")).toHaveCount(6);
  await plateau.drawn("compared-quantiles");
});

test("figures and tables are taken away", async ({ plateau, page }) => {
  await plateau.example("bmt");
  const [figure, table] = [plateau.figure("survival"), plateau.sheet("coefficients-latency")];
  const svg = await plateau.download(() => plateau.press("SVG", figure));
  expect(svg.name).toBe("bmt-survival.svg");
  expect(await page.evaluate((text) => new DOMParser().parseFromString(text, "image/svg+xml").querySelectorAll("polyline").length, svg.text)).toBeGreaterThan(20);
  expect((await plateau.download(() => plateau.press("PNG", figure))).bytes.readUInt32BE(16)).toBe(2400);
  expect((await plateau.download(() => plateau.press("CSV", table))).text).toContain("\nmtx,1.4323");
  await plateau.press("Copy", table);
  await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toContain("mtx\t1.432\t0.300");
  await plateau.press("Table", figure);
  expect((await plateau.download(() => plateau.press("CSV", figure))).text).toContain('"Everyone, at risk",0,137');
  await figure.locator("canvas").hover({ position: { x: 200, y: 150 } });
  await expect(figure.locator(".tooltip")).toContainText("The uncured");

  expect((await plateau.export("Predictions for each row")).text.trim().split("\n")).toHaveLength(138);
  expect((await plateau.export("Covariance matrix")).text).toContain("latency: mtx");
  expect((await plateau.export("Parameter draws")).text.trim().split("\n")).toHaveLength(1001);
  expect(JSON.parse((await plateau.export("Analysis for scripts")).text).model.kind).toBe("ph");
});

test("the command repeats a saved project exactly, and writes the same report", async ({ plateau }, info) => {
  await plateau.open("#example=colon");
  await plateau.unfold("Uncertainty");
  await plateau.type("Replicates", "6");
  await plateau.settled();
  const [project, report] = [info.outputPath("project.json"), info.outputPath("report.html")];
  writeFileSync(project, (await plateau.export("Project with its data")).text);
  const printed = execFileSync(command, ["fit", project, "--json", "--report", report]);
  expect(JSON.parse(printed)).toEqual(JSON.parse((await plateau.export("Result for scripts")).text));
  const words = (html) => html.replaceAll(/<svg.*?<\/svg>/gs, "");
  expect(words((await plateau.export("Report")).text)).toBe(words(read(report.slice(root.length))));
});

test("a project reopens with its data, or waits for it", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.dropData("gbsg.csv");
  await plateau.family("Parametric");
  await plateau.pick("Distribution", "Lognormal");
  await plateau.settled();
  await plateau.press("Keep this fit");
  await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
  const [whole, bare] = [await plateau.export("Project with its data"), await plateau.export("Project without data")];
  expect(bare.text).not.toContain('"content"');
  for (const project of [whole, bare]) {
    await plateau.example("bmt");
    await page.reload();
    await plateau.settled();
    await plateau.drop(project.name, project.text);
    if (project === bare) {
      await expect(page.getByText("Your settings for gbsg.csv are ready")).toBeVisible();
      await plateau.drop("gbsg.csv");
    }
    await expect(plateau.answer).toContainText("Lognormal mixture model · 686 rows");
    await expect(page.getByRole("tab", { name: "Compare (1)" })).toBeVisible();
  }
  await plateau.drop("old.json", read("tests/export/fixtures/format-1.json"));
  await expect(plateau.sheet("coefficients-latency")).toContainText("1.432");
});

test("settings survive a reload, and data only when asked", async ({ plateau, page }) => {
  const storedFiles = () => plateau.storedFiles();
  await plateau.open();
  await plateau.dropData("gbsg.csv");
  await plateau.family("Semiparametric");
  await plateau.settled();
  await page.reload();
  await expect(page.getByText("Your settings for gbsg.csv are ready")).toBeVisible();
  expect(await storedFiles()).toBe(0);
  await plateau.dropData("gbsg.csv");
  await plateau.control("Keep this data in this browser").check();
  await expect.poll(storedFiles).toBe(1);
  await page.reload();
  await expect(plateau.answer).toContainText("Proportional-hazards mixture model · 686 rows");
  await plateau.control("Keep this data in this browser").uncheck();
  await expect.poll(storedFiles).toBe(0);
});

test("a link carries the example and its settings", async ({ plateau, browser }) => {
  await plateau.example("gbsg");
  await plateau.pick("Distribution", "Loglogistic");
  const other = await browser.newPage();
  await other.goto(plateau.url + (await plateau.link()));
  await expect(other.locator(".answer")).toContainText("Loglogistic mixture model · 686 rows");
  await other.close();
});

test("the single file works from a double click with no network", async ({ plateau, page, context }, info) => {
  const copy = info.outputPath("alone.html");
  writeFileSync(copy, read("dist/plateau.html"));
  await context.setOffline(true);
  await page.goto(`${pathToFileURL(copy)}#example=period`);
  await expect(plateau.answer).toContainText("41% are cured");
  await plateau.drawn("survival");
  expect(await page.locator(".top").evaluate((bar) => getComputedStyle(bar).display)).toBe("flex");
  await page.goto(`${pathToFileURL(copy)}#figure`);
  await plateau.press("Try a simulated example");
  await expect(page.locator(".arms")).toContainText("285 patients");
  await page.getByRole("link", { name: "Manual", exact: true }).click();
  await page.getByRole("link", { name: "Methods", exact: true }).click();
  await expect(page.locator(".formula math").first()).toBeVisible();
});
