// The pool of workers, and window.plateau.fit.

import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";

import { command, expect, read, reference, root, test } from "./fixtures.js";

test("every reference case passes in the browser", async ({ plateau }) => {
  await plateau.open();
  for (const file of readdirSync(`${root}/tests/reference/cases`)) {
    const { data, life_table, analysis, expect: wanted } = reference(file.replace(".json", ""));
    const { result } = await plateau.fit(read(data), analysis, life_table && { lifeTable: read(life_table) });
    const near = (found, value, within) => expect(Math.abs(found - value), file).toBeLessThanOrEqual(within);
    expect(result.converged, file).toBe(true);
    if (wanted.log_likelihood) near(result.log_likelihood, wanted.log_likelihood, 2e-3);
    for (const { part, term, tau, estimate, se, within } of wanted.coefficients ?? []) {
      const row = result.coefficients.find((it) => it.part === part && it.term === term && it.tau === tau);
      near(row.estimate, estimate, within ?? (se ?? 0.01) / 200);
      if (se) near(row.se, se, se / 200);
    }
    for (const { request, x, estimate, lower = 0, upper = 0, within } of wanted.predictions ?? []) {
      const row = result.predictions.find((it) => it.request === request && it.x === x);
      near(row.estimate, estimate, within ?? Math.max((upper - lower) / 200, 1e-5 * Math.max(Math.abs(estimate), 1)));
    }
  }
});

test("plateau.fit rejects with the error object", async ({ plateau }) => {
  await plateau.open();
  const { analysis } = reference("stata_mixture_weibull");
  expect((await plateau.fit("days,recurred\n1,1\n-2,0\n", analysis)).error).toMatchObject({ code: "negative_time", column: "days", row: 2 });
  expect((await plateau.fit("", { ...analysis, modle: 1 })).error.code).toBe("invalid_analysis");
  expect((await plateau.fit(7, analysis)).error.code).toBe("invalid_argument");
  expect((await plateau.fit("", analysis, { life_table: "" })).error.code).toBe("invalid_argument");
});

test("a seed gives the same result with any number of workers, and in calls at once", async ({ plateau, page }) => {
  const analysis = { ...reference("ph").analysis, inference: { method: "bootstrap", replicates: 60 }, seed: 3 };
  const results = [];
  for (const workers of [2, 7]) {
    await page.addInitScript((value) => Object.defineProperty(navigator, "hardwareConcurrency", { value, configurable: true }), workers);
    await plateau.open();
    const other = plateau.fit(read("data/gbsg.csv"), reference("stata_mixture_weibull").analysis);
    results.push(await plateau.fit(read("data/bmt.csv"), analysis));
    expect((await other).result.n).toBe(686);
  }
  expect(results[0].result.replicates.used).toBeGreaterThan(50);
  expect(results[1]).toEqual(results[0]);
});

test("resampled results have the same digits in the page and in the command", async ({ plateau }, info) => {
  const [names, ...rows] = read("data/colon.csv").trim().split("\n");
  const csv = [`${names},people`, ...rows.slice(0, 250).map((row, at) => `${row},${1 + (at % 3)}`)].join("\n");
  const [data, settings] = [info.outputPath("data.csv"), info.outputPath("analysis.json")];
  writeFileSync(data, csv);
  await plateau.open();
  const models = [{ kind: "aft" }, { kind: "quantile", iterations: 10 }, { kind: "mixture", distribution: "loglogistic" }];
  for (const model of models) {
    for (const method of model.kind === "quantile" ? ["bootstrap"] : ["bootstrap", "perturbation"]) {
      const parts = { [model.kind === "mixture" ? "cure" : "incidence"]: { terms: ["over_4_nodes"] } };
      const outcome = { time: "days", event: "recurred", weight: "people" };
      const analysis = { outcome, model, parts, inference: { method, replicates: 8 } };
      writeFileSync(settings, JSON.stringify(analysis));
      const printed = JSON.parse(execFileSync(command, ["fit", data, "--analysis", settings, "--json"]));
      expect(printed.replicates.used, `${model.kind} by ${method}`).toBeGreaterThan(5);
      // The chi-squared's tail comes from statrs, and so from the platform's exp and ln.
      const tests = printed.tests.map((it) => ({ ...it, p: expect.closeTo(it.p, 12 - Math.log10(it.p)) }));
      expect((await plateau.fit(csv, analysis)).result).toEqual({ ...printed, tests });
    }
  }
});

test("a long text gives what its bytes give, and its worker ends with the call", async ({ plateau, page }) => {
  await plateau.open();
  const analysis = { outcome: { time: "días", event: "died" }, model: { kind: "ph" }, inference: { method: "bootstrap", replicates: 4 } };
  const fit = (asBytes) =>
    page.evaluate(
      ([analysis, asBytes]) => {
        const rows = Array.from({ length: 900 }, (_, at) => `${at + 1},${Number(at < 500 && at % 4 > 0)},${"x".repeat(10_000)}`);
        const text = ["días,died,notes", ...rows].join("\n");
        return window.plateau.fit(asBytes ? new TextEncoder().encode(text) : text, analysis);
      },
      [analysis, asBytes],
    );
  await expect.poll(() => page.workers().length).toBe(2);
  const ended = Promise.race(page.workers().map((worker) => worker.waitForEvent("close")));
  const result = await fit(false);
  await ended;
  expect(result.n).toBe(900);
  expect(await fit(true)).toEqual(result);
});

test("Cancel keeps the replicates that are in, and Continue goes on", async ({ plateau, page }) => {
  await plateau.open("#example=colon");
  await plateau.unfold("Uncertainty");
  await plateau.type("Replicates", "5000");
  await expect(page.locator(".status")).toContainText(/[2-9]\d of 5,000 replicates|\d{3} of 5,000/);
  await expect(page.locator(".remaining")).toHaveText(/^About \d+ (second|minute)s left$/);
  await expect(plateau.sheet("key-results").locator(".caveat")).toHaveText(/^Provisional: [1-9]\d* of 5000 replicates$/);
  await plateau.press("Cancel");
  await plateau.reaches("stopped");
  await expect(page.locator(".remaining")).toHaveCount(0);
  const [, held] = /Stopped with (\d+)/.exec(await page.locator(".status").textContent());
  await expect(plateau.answer).toContainText(`intervals from ${held} replicates`);
  await plateau.press("Continue");
  await plateau.reaches("resampling");
});

test("Cancel ends a fit that would run for a long time", async ({ plateau, page }) => {
  await plateau.open("#example=colon");
  await plateau.unfold("Estimation");
  await plateau.type("Working grid", "5000");
  await plateau.type("Iterations", "100000");
  await plateau.press("Cancel");
  await plateau.reaches("cancelled");
  await plateau.family("Parametric");
  await expect(plateau.answer).toContainText("Weibull mixture");
  await expect.poll(() => page.workers().length).toBeLessThanOrEqual(await page.evaluate(() => Math.max(2, navigator.hardwareConcurrency)));
});

for (const [how, die] of [
  ["with an error", () => setTimeout(() => { throw new Error("out of memory"); })],
  ["without a word", () => setTimeout(() => self.close())],
]) {
  test(`a worker that dies ${how} is reported and replaced`, async ({ plateau, page }) => {
    await plateau.example("bmt");
    await plateau.settled();
    // The next request goes to a worker that dies, and is never answered.
    await page.evaluate(() => {
      const { postMessage } = Worker.prototype;
      Worker.prototype.postMessage = function () {
        Worker.prototype.postMessage = postMessage;
        postMessage.call(this, "die");
      };
    });
    for (const worker of page.workers()) {
      await worker.evaluate(`{
        const work = self.onmessage;
        self.onmessage = (event) => (event.data === "die" ? (${die}) : work)(event);
      }; undefined`);
    }
    page.removeAllListeners("pageerror");
    await plateau.pick("Link", "Probit");
    await expect(plateau.problem).toContainText("has been replaced");
    await plateau.press("Try again");
    await expect(plateau.sheet("coefficients-cure")).toContainText("probit");
    await expect(plateau.problem).toBeHidden();
  });
}

test("showing another model of an extrapolation fits none of them again", async ({ plateau, page }) => {
  await page.addInitScript(() => {
    const { postMessage } = Worker.prototype;
    window.steps = 0;
    Worker.prototype.postMessage = function (message) {
      if (String(message[0]).includes('"task":{"Extrapolate":')) window.steps += 1;
      postMessage.call(this, message);
    };
  });
  const steps = () => page.evaluate(() => window.steps);
  await plateau.example("gbsg");
  await plateau.tab("Extrapolate");
  await expect(plateau.sheet("life-years")).toBeVisible();
  await plateau.settled();
  const first = await steps();
  expect(first).toBeGreaterThan(20);
  await plateau.pick("Model shown", "non_mixture");
  await expect(plateau.answer).toContainText("Weibull non-mixture");
  expect(await steps()).toBe(first);
  await plateau.type("Horizon, years", "10");
  await expect(plateau.answer).toContainText("over 10 years");
  expect(await steps()).toBe(2 * first);
});

test("the Follow-up view shows its verdict first, and its other fits arrive and can be cancelled", async ({ plateau, page }) => {
  // The fits to other distributions wait until they are let through.
  await page.addInitScript(() => {
    const { postMessage } = Worker.prototype;
    Object.assign(window, { isHeld: true, steps: 0 });
    Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });
    Worker.prototype.postMessage = function (message) {
      const step = /"task":\{"Alternative":(\d+)/.exec(String(message[0]))?.[1];
      if (step) window.steps += 1;
      if (!(window.isHeld && step === "2")) postMessage.call(this, message);
    };
  });
  await plateau.example("gbsg");
  await plateau.tab("Follow-up");
  await expect(page.locator(".status")).toContainText("5 of 6 fits");
  await expect(plateau.figure("profile-likelihood")).toBeVisible();
  await expect(plateau.sheet("distributions").getByRole("row")).toHaveCount(6);
  await plateau.press("Cancel");
  await plateau.reaches("cancelled");
  await page.evaluate(() => Object.assign(window, { isHeld: false, steps: 0 }));
  await plateau.press("Continue");
  await plateau.settled();
  await expect(plateau.sheet("distributions").getByRole("row")).toHaveCount(7);
  expect(await page.evaluate(() => window.steps)).toBe(1);
});

test("an export can be cancelled, and asked for again", async ({ plateau, page }) => {
  await plateau.example("gbsg");
  const letThrough = await plateau.hold('{"Report"');
  await plateau.press("Export");
  await page.getByRole("button", { name: /^Report/ }).click();
  await expect(page.locator(".toast")).toContainText("Preparing");
  await plateau.press("Cancel", page.locator(".toast"));
  await expect(page.locator(".toast")).toHaveCount(0);
  await letThrough();
  expect((await plateau.export(/^Report/)).text).toContain("Generalised gamma");
});

test("an extrapolation that the workers share is the command's", async ({ plateau }, info) => {
  const outcome = { time: "days", unit: "days", event: "recurred" };
  const analysis = { outcome, model: { kind: "mixture" }, display: { by: ["hormone"] }, extrapolation: {} };
  const settings = info.outputPath("analysis.json");
  writeFileSync(settings, JSON.stringify(analysis));
  const printed = JSON.parse(execFileSync(command, ["fit", `${root}/data/gbsg.csv`, "--analysis", settings, "--json"], { maxBuffer: Infinity }));
  await plateau.open();
  expect((await plateau.fit(read("data/gbsg.csv"), analysis)).result.extrapolation).toEqual(printed.extrapolation);
});

test("the start screen can be used while the engine is on its way", async ({ plateau, page }) => {
  let letThrough;
  const held = new Promise((resolve) => (letThrough = resolve));
  await page.route("**/worker_bg.wasm", (route) => held.then(() => route.continue()));
  await plateau.open();
  await plateau.drop("gbsg.csv");
  await expect(page.getByText("Opening gbsg.csv")).toBeVisible();
  letThrough();
  await expect(plateau.answer).toContainText("686 rows");
});
