// The controls for published figures: history, refusals, and what they keep.

import { expect, test } from "./fixtures.js";

const arm = (page, number) => page.getByRole("group", { name: `Arm ${number}` });
const idle = (page) => expect(page.locator(".tracer")).toHaveAttribute("aria-busy", "false");
const points = Array.from({ length: 31 }, (_, month) => `${month},${100 * Math.exp(-month / 20)}`).join("\n");

async function example(plateau, page) {
  await plateau.open("#figure");
  await plateau.press("Try a simulated example");
  await expect(arm(page, 2)).toContainText("285 patients");
  await idle(page);
}

const paste = (box, text) =>
  box.evaluate((box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  }, text);

test("removing an arm and starting afresh are undone and done again", async ({ plateau, page }) => {
  await example(plateau, page);
  await plateau.press("Remove this arm", arm(page, 1));
  await expect(plateau.control("Name of the comparator")).toHaveValue("New treatment");
  await expect(arm(page, 2)).toBeHidden();
  await plateau.press("Start again");
  await expect(page.locator(".tracer .drop")).toBeVisible();
  await plateau.press("Undo");
  await plateau.press("Undo");
  await expect(page.getByRole("application", { name: "The picture" })).toBeVisible();
  await expect(arm(page, 1)).toContainText("280 patients");
  await plateau.press("Redo");
  await expect(arm(page, 1)).toContainText("285 patients");
});

test("an edit stores the tracing, and not the picture again", async ({ plateau, page }) => {
  await example(plateau, page);
  await page.evaluate(() => {
    const { put } = IDBObjectStore.prototype;
    window.written = [];
    IDBObjectStore.prototype.put = function (value, key) {
      window.written.push([this.name, String(value).includes('"content"')]);
      return put.call(this, value, key);
    };
  });
  await plateau.type("Name", "Renamed");
  await expect.poll(() => page.evaluate(() => window.written)).toEqual([["analyses", false]]);
});

test("a tick's value may have a decimal comma or a per cent sign, and other text is refused", async ({ plateau, page }) => {
  await example(plateau, page);
  await plateau.type("Time, second", "72,5");
  await expect(plateau.control("Time, second")).toHaveValue("72.5");
  await plateau.type("Survival, second", "99 %");
  await expect(plateau.control("Survival, second")).toHaveValue("99");
  await plateau.type("Time, second", "six");
  await expect(page.getByRole("alert")).toHaveText("Type one number.");
  await plateau.type("Time, second", "");
  await expect(plateau.control("Time, second")).toHaveAttribute("aria-invalid", "true");
  await expect(page.locator(".tracer")).toContainText("Type the value of each mark");
});

test("files that are refused are named, and leave the figure as it was", async ({ plateau, page }) => {
  await example(plateau, page);
  for (const [files, message] of [
    [{ "damaged.jpg": "no picture" }, "damaged.jpg could not be read as a picture"],
    [{ "a.csv": points, "b.csv": "x,y,z\n5,2,3\n4,5,6\n" }, "b.csv is not a picture or a list of points"],
    [{ "a.csv": points, "b.csv": points, "c at risk.csv": "0,90\n10,50\n" }, "No file of points has a name that matches c at risk.csv"],
    [{ "at risk.csv": "0,90\n1,50\n" }, "These numbers at risk are at times 0 1, but those of the other arms are at times 0 12 24"],
  ]) {
    await plateau.dropAll(files);
    await expect(page.locator(".tracer .callout")).toContainText(message);
    await idle(page);
    await expect(arm(page, 2)).toContainText("285 patients, 171 events");
  }
});

test("two pasted columns are one arm's numbers at risk, and named rows are each an arm's", async ({ plateau, page }) => {
  await plateau.open("#figure");
  await idle(page);
  await paste(page.locator("body"), points);
  const atRisk = page.getByRole("textbox", { name: "Numbers at risk", exact: true });
  await paste(atRisk, "Months\tAt risk\n0\t1,200\n10\t700\n20,40\n");
  await expect(plateau.control("Times of the numbers at risk")).toHaveValue("0 10 20");
  await expect(arm(page, 1)).toContainText("1200 patients");
  await paste(atRisk, "Old 300\nNew 310");
  await expect(arm(page, 1)).toContainText("300 patients");
  await expect(arm(page, 2).getByLabel("Numbers at risk")).toHaveValue("New 310");
});
