// From a picture of a published figure to a lifetime.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import AxeBuilder from "@axe-core/playwright";

import { expect, read, root, test } from "./fixtures.js";

const picture = readFileSync(join(root, "tests/data/figures/colon.jpg"));
const WIDTH = 880;
const [LEFT, RIGHT, TOP, BOTTOM] = [176, 844.8, 54.7, 481.8];

const canvas = (page) => page.getByRole("application", { name: "The picture" });
const arm = (page, number) => page.getByRole("group", { name: `Arm ${number}` });
const idle = (page) => expect(page.locator(".tracer")).toHaveAttribute("aria-busy", "false");

/** Where one of the picture's own pixels is in the window. */
async function onScreen(page, x, y) {
  await canvas(page).scrollIntoViewIfNeeded();
  const box = await canvas(page).boundingBox();
  return [box.x + (x * box.width) / WIDTH, box.y + (y * box.width) / WIDTH];
}

async function click(page, x, y) {
  await page.mouse.click(...(await onScreen(page, x, y)));
  await idle(page);
}

async function fill(within, label, text) {
  await within.getByLabel(label, { exact: true }).fill(text);
  await within.getByLabel(label, { exact: true }).press("Enter");
}

async function markAxes(plateau, page) {
  await plateau.open();
  await plateau.drop("colon.jpg", picture);
  await expect(canvas(page)).toBeVisible();
  for (const [x, y] of [
    [LEFT, BOTTOM],
    [RIGHT, BOTTOM],
    [LEFT, BOTTOM],
    [LEFT, TOP],
  ])
    await click(page, x, y);
  await plateau.type("Time, second", "120");
  await idle(page);
}

async function saved(plateau) {
  return JSON.parse((await plateau.download(() => plateau.press("Save a project"))).text).figure;
}

test("two traced arms have the true patients' cure fractions, and go on to a lifetime and a project", async ({
  plateau,
  page,
}) => {
  await markAxes(plateau, page);
  await plateau.pick("Unit of time", "months");
  await plateau.type("Times of the numbers at risk", "12");
  await click(page, 410, 272);
  await fill(arm(page, 1), "Name of the comparator", "Obs");
  await fill(arm(page, 1), "Numbers at risk", "315 227 177 175 141 128 81 34 6 0");
  await expect(arm(page, 1)).toContainText("From time 24 to 36, the curve falls");
  await fill(arm(page, 1), "Numbers at risk", "315 227 177 155 141 128 81 34 6 0");
  await plateau.press("Add an arm");
  await click(page, 410, 208);
  await fill(arm(page, 2), "Name", "Lev+5FU");
  await fill(arm(page, 2), "Numbers at risk", "304 251 209 194 186 174 117 50 12 2 0");
  await expect.poll(() => plateau.shown("numbers-at-risk", "Obs, reconstructed", "72")).toBe(81);
  expect((await plateau.download(() => plateau.press("Save as CSV"))).text).toContain(",1,Lev+5FU,reconstructed");
  await plateau.press("Analyse and extrapolate");
  await expect(page.locator(".report")).toContainText("There is no life table");

  for (const name of ["Obs", "Lev+5FU"]) {
    const analysis = {
      outcome: { time: "days", event: "recurred" },
      rows: { treatment: [name] },
      model: { kind: "mixture" },
    };
    const { result } = await plateau.fit(read("data/colon.csv"), analysis);
    expect(
      Math.abs((await plateau.shown("life-years", name, "Cured")) - 100 * result.cure_fraction.estimate),
    ).toBeLessThan(2);
  }

  await plateau.drop("slovenia_life_table.csv");
  await expect(plateau.problem).toContainText("mean age");
  await expect(plateau.control("Mean age")).toBeInViewport();
  await plateau.type("Mean age", "60");
  await plateau.type("Proportion of men", "0.52");
  await plateau.type("Starting year", "2005");
  await plateau.settled();
  await expect(plateau.answer).toContainText("Lev+5FU compared with Obs");
  await expect(plateau.sheet("life-years")).toContainText("Reconstructed data");
  await plateau.drawn("lifetime-survival");
  await plateau
    .sheet("every-difference")
    .getByRole("row", { name: /^Gompertz without cure or life table \d/ })
    .getByRole("button")
    .click();
  await expect(page.locator(".report")).toContainText("outlive the general population");
  await plateau.settled();
  expect((await plateau.download(() => plateau.press("Save as a workbook"))).bytes.subarray(0, 2).toString()).toBe(
    "PK",
  );
  expect((await plateau.export("Report")).text).toContain("Life-years under every model");

  const project = (await plateau.export("Project with its data")).text;
  await plateau.press("Published figure");
  await plateau.press("Start again");
  await plateau.drop("project.json", project);
  await plateau.settled();
  await plateau.press("Published figure");
  await expect(canvas(page)).toBeVisible();
  await expect(arm(page, 2)).toContainText("304 patients");
  await plateau.press("Analyse and extrapolate");
  await expect(plateau.control("Mean age")).toHaveValue("60");
});

test("points are added, moved and removed by pointer and keyboard, undone, and kept over a reload", async ({
  plateau,
  page,
}) => {
  await markAxes(plateau, page);
  await click(page, 600, 120);
  await expect(page.locator(".tracer")).toContainText("There is no curve at that place");
  const points = async () =>
    (await saved(plateau)).tracing.arms[0].pixels.map((pixel) => pixel.map((part) => Math.round(part / 10)));
  await plateau.press("Add and move");
  await click(page, 300, 200);
  await click(page, 500, 300);
  await page.mouse.move(...(await onScreen(page, 300, 200)));
  await expect(page.locator(".magnifier")).toBeVisible();
  await page.mouse.down();
  await page.mouse.move(...(await onScreen(page, 320, 240)));
  await page.mouse.up();
  expect(await points()).toEqual([
    [32, 24],
    [50, 30],
  ]);
  for (const key of ["PageDown", "Shift+ArrowRight", "PageUp", "Delete"]) await canvas(page).press(key);
  expect(await points()).toEqual([[52, 30]]);
  await page.keyboard.press("Control+z");
  await plateau.press("Erase");
  await click(page, 522, 300);
  expect(await points()).toEqual([[32, 24]]);
  await page.reload();
  await expect(canvas(page)).toBeVisible();
  expect(await points()).toEqual([[32, 24]]);
});

test("points and numbers at risk from elsewhere need no picture", async ({ plateau, page }) => {
  await plateau.open();
  await page.getByRole("link", { name: "Start from a published curve" }).click();
  await expect(page.locator(".tracer .drop")).toBeVisible();
  const points = Array.from({ length: 31 }, (_, month) => `${month},${100 * Math.exp(-month / 20)}`).join("\n");
  await plateau.dropAll({ "curve.csv": points, "table.csv": "months,at risk\n0,200\n10,110\n20,55\n" });
  await expect(arm(page, 1)).toContainText("200 patients");
  await expect(page.locator(".report")).toContainText("Survival was read as percentages");
  await fill(arm(page, 1), "Numbers at risk", "200");
  await expect(page.locator(".report")).toContainText("the censoring is a guess");
  await plateau.dropAll({
    "new_at_risk.csv": "0,150\n10,80\n20,40\n",
    "old.csv": points,
    "new.csv": points,
    "old at risk.csv": "0,90\n10,50\n",
  });
  await expect(arm(page, 1)).toContainText("90 patients");
  await expect(arm(page, 2)).toContainText("150 patients");
  const paste = (box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  };
  await plateau
    .control("Times of the numbers at risk")
    .evaluate(paste, "Months 0 10 20\nOld 300 (0) 170 (9) 90 (20)\nNew 310 (0) 175 (8) 95 (19)");
  await expect(arm(page, 2)).toContainText("310 patients");
});

test("the simulated example is loaded on demand, is accessible, and comes with its life table", async ({
  plateau,
  page,
}) => {
  const asked = [];
  page.on("request", (request) => request.url().includes("simulated_figure") && asked.push(request.url()));
  await plateau.example("bmt");
  await plateau.open("#figure");
  await idle(page);
  expect(asked).toEqual([]);
  await plateau.press("Try a simulated example");
  await expect(arm(page, 2)).toContainText("285 patients, 171 events");
  expect(asked).not.toEqual([]);
  await expect(plateau.sheet("hazard-ratios")).toContainText(/New treatment vs Standard care0\.\d+.*Log-rank test/);
  await idle(page);
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
  await plateau.press("Analyse and extrapolate");
  await expect(plateau.answer).toContainText("New treatment compared with Standard care");
  await expect(plateau.control("Mean age")).toHaveValue("60");
  await plateau.settled();
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
  await page.reload();
  await expect(plateau.control("Mean age")).toHaveValue("60");
  await expect(page.locator(".file-card").first()).toContainText("simulated");
});
