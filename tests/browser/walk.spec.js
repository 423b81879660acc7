// Seeded random walks through opening, editing, undoing, exporting, reloading and a second tab.
// Afterwards, what each tab shows and reports must be a fresh fit of its own file with the settings that it shows.

import { cohort, expect, lifeTable, random, test } from "./fixtures.js";

const STEPS = 30;
const SEEDS = (process.env.PLATEAU_WALKS ?? "1,2,3,4").split(",").map(Number);

/** Two share a name, and one lacks columns. Their numbers of rows tell which is open. */
const FILES = [
  { name: "trial.csv", rows: 200, csv: cohort(1) },
  { name: "trial.csv", rows: 170, csv: cohort(2, { rows: 170, cured: 0.6 }) },
  { name: "other.csv", rows: 140, csv: cohort(3, { rows: 140, without: ["centre", "sex"] }) },
];
const RATES = lifeTable(0.005);

/** Waits until nothing is being opened or fitted, and supplies any file that the page waits for. */
async function ready(plateau) {
  const { page } = plateau;
  await expect(page.locator(".toast", { hasText: /^(Opening|Keeping|Preparing)/ })).toHaveCount(0);
  if (await page.getByText("Drop a file here").isVisible()) {
    await plateau.dropData(plateau.file.name, plateau.file.csv);
    return ready(plateau);
  }
  await expect(page.locator(".status")).toHaveAttribute("data-state", /done|refused/);
  if (await plateau.problem.getByText("which was not saved with it").isVisible()) {
    await plateau.drop("rates.csv", RATES);
    return ready(plateau);
  }
  const card = await page.locator(".file-card").first().textContent();
  plateau.file = FILES.find(({ rows }) => card.includes(`${rows} rows`));
  expect(card).toContain(plateau.file.name);
}

/** Presses a button if it is there to be pressed. */
async function pressAny(plateau, name) {
  const button = plateau.page.getByRole("button", { name, exact: true });
  if ((await button.isVisible()) && (await button.isEnabled())) await button.click();
}

/** Chooses any entry of a list, if the list is there. */
async function pickAny(plateau, label, choose, allowed = /./) {
  if (!(await plateau.control(label).isVisible())) return;
  const entries = (await plateau.control(label).locator("option").allTextContents()).filter((it) => allowed.test(it));
  if (entries.length > 0) await plateau.pick(label, { label: choose(entries) });
}

const ACTIONS = {
  async open(plateau, choose) {
    const file = choose(FILES);
    await plateau.drop(file.name, file.csv);
    await expect(plateau.page.locator(".file-card").first()).toContainText(`${file.rows} rows`);
    await ready(plateau);
    await pressAny(plateau, choose(["Use these settings", "Use these settings", "Open that analysis", "No, thank you"]));
  },
  "life table": (plateau) => plateau.drop("rates.csv", RATES),
  model: (plateau, choose) => plateau.family(choose(["Parametric", "Parametric", "Semiparametric"])),
  distribution: (plateau, choose) => pickAny(plateau, "Distribution", choose, /^(Weibull|Lognormal|Loglogistic)$/),
  covariate: (plateau, choose) => pickAny(plateau, choose(["Cure covariates (Z)", "Latency covariates (X)"]), choose, /^(arm|sex|grade)$/),
  groups: (plateau, choose) => pickAny(plateau, "Curves for", choose),
  async level(plateau, choose) {
    if (!(await plateau.control("Level").isVisible())) await plateau.unfold("Uncertainty");
    await plateau.type("Level", choose(["0.9", "0.8", "", "2"]));
  },
  async missing(plateau, choose) {
    await plateau.tab("Data");
    await plateau.type("Also missing", choose(["-1", ""]));
  },
  tab: (plateau, choose) => plateau.tab(choose(["Summary", "Groups", "Compare", "Methods"])),
  keep: (plateau) => pressAny(plateau, "Keep this fit"),
  async undo(plateau, choose) {
    for (const name of choose([["Undo"], ["Undo", "Undo"], ["Undo", "Undo", "Redo"]])) await pressAny(plateau, name);
  },
  async project(plateau, choose) {
    const { text } = await plateau.export(choose(["Project with its data", "Project without data"]));
    await ACTIONS.distribution(plateau, choose);
    await plateau.drop("project.json", text);
  },
  consent: (plateau) => plateau.control("Keep this data in this browser").click(),
  async reload(plateau) {
    const before = [plateau.file, await plateau.settings()];
    await plateau.page.reload();
    await expect(plateau.page.getByRole("heading", { name: "Plateau" })).toBeVisible();
    await ready(plateau);
    expect([plateau.file, await plateau.settings()]).toEqual(before);
  },
};

/** Runs in the page: the answer and the rows of the tables of coefficients, in the page itself or in a report. */
function numbersIn(report) {
  const page = report ? new DOMParser().parseFromString(report.replace(/<style>.*?<\/style>/s, "").replaceAll(/<svg.*?<\/svg>/gs, ""), "text/html") : document;
  const cells = (row) => [...row.cells].map((cell) => cell.textContent.replace("−", "-"));
  const tables = [...page.querySelectorAll("table")].map((table) => [...table.rows].map(cells));
  const rows = tables.filter(([head]) => head[0] === "Term" && head[1] === "Estimate").flatMap((table) => table.slice(1));
  return { sentence: page.querySelector(".answer .sentence, p.answer").textContent, rows };
}

/** Fails unless the screen and the report have the numbers of a fresh fit. Gives how many coefficients there were. */
async function showsAFreshFit(plateau) {
  const { page, file } = plateau;
  await plateau.tab("Summary");
  await ready(plateau);
  while (await plateau.problem.isVisible()) {
    await plateau.problem.getByRole("button").first().click();
    await ready(plateau);
  }
  const analysis = await plateau.settings();
  const chips = await page.getByRole("button", { name: /from (Cure|Latency) covariates/ }).evaluateAll((all) => all.map((it) => it.ariaLabel.split(" ")[1]));
  if (analysis.model.kind === "mixture" || analysis.model.kind === "ph") {
    expect(Object.values(analysis.parts ?? {}).flatMap((part) => part.terms)).toEqual(chips);
  }
  const { result } = await plateau.fit(file.csv, analysis, analysis.life_table && { lifeTable: RATES });
  const report = await plateau.export("Report");
  expect(report.name).toBe(file.name.replace(".csv", "-report.html"));
  for (const { sentence, rows } of [await page.evaluate(numbersIn), await page.evaluate(numbersIn, report.text)]) {
    expect(sentence).toBe(result.answer.headline);
    expect(rows.map(([term]) => term)).toEqual(result.coefficients.map(({ term }) => term));
    for (const [at, { part, estimate, se, lower, upper }] of result.coefficients.entries()) {
      // People are shown the log odds of being cured.
      const shown = part === "incidence" ? [-estimate, se, -upper, -lower] : [estimate, se, lower, upper];
      const near = (value, column) => expect.closeTo(value, rows[at][column].split(".")[1].length);
      expect(rows[at].slice(1, 5).map(Number)).toEqual(shown.map((value, column) => near(value, column + 1)));
    }
  }
  for (const kept of JSON.parse((await plateau.export("Project without data")).text).kept) {
    const again = await plateau.fit(file.csv, kept.analysis, kept.analysis.life_table && { lifeTable: RATES });
    expect(kept.result.coefficients).toEqual(again.result.coefficients);
  }
  return result.coefficients.length;
}

for (const seed of SEEDS) {
  test(`random walk ${seed}`, async ({ plateau }) => {
    test.slow();
    const draw = random(seed);
    const choose = (options) => options[Math.floor(draw() * options.length)];
    await plateau.open();
    const tabs = [plateau, await plateau.secondTab()];
    for (const tab of tabs) {
      tab.file = choose(FILES);
      await tab.analyse(tab.file.name, tab.file.csv, "arm");
    }
    for (let step = 0; step < STEPS; step++) {
      const [at, name] = [choose([0, 0, 1]), choose([...Object.keys(ACTIONS), "open", "undo", "covariate", "keep"])];
      await test.step(`${name} in tab ${at + 1}`, async () => {
        await ACTIONS[name](tabs[at], choose);
        await ready(tabs[at]);
      });
    }
    for (const tab of tabs) {
      if ((await showsAFreshFit(tab)) > 0) continue;
      await tab.family("Parametric");
      expect(await showsAFreshFit(tab)).toBeGreaterThan(0);
    }
  });
}
