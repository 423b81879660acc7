// Files and settings that are wrong, ambiguous or unusual.

import { accessible, expect, read, test } from "./fixtures.js";

test("a file that cannot be opened leaves the data and settings as they were", async ({ plateau }) => {
  await plateau.example("bmt");
  for (const [content, words] of [["", "is empty"], ["%PDF-1.7", "is a PDF"], ["a,b\n1,2\n3\n4,5\n", "Row 2"]]) {
    await plateau.drop("bad.csv", content);
    await expect(plateau.problem).toContainText(words);
  }
  await expect(plateau.answer).toContainText("extrapolation is 31% cured");
});

test("a status coded 1/2 is asked about, and a mistyped cell is quoted", async ({ plateau }) => {
  await plateau.open();
  await plateau.dropData("trial.csv", "time,status\n1,2\n2,2\n3,1\n4O,1\n5,1\n");
  await expect(plateau.problem).toContainText("In row 4, time is “4O”");
  await plateau.press("Count “4O” as missing");
  await plateau.press("“2” is an event");
  await expect(plateau.answer).toContainText("4 rows, 2 events");
  await expect(plateau.page.locator(".warning")).toContainText("1 row has no value in time");
});

test("a placeholder is asked about before any answer, and the reply can be taken back", async ({ plateau, page }) => {
  await plateau.open();
  await plateau.dropData("times.csv", read("tests/data/files/exports/placeholder_times.csv"));
  await expect(plateau.problem).toContainText("In months, does 999 mean “unknown”?");
  await expect(plateau.answer).toBeHidden();
  await accessible(page);
  await plateau.press("Count 999 as missing");
  await expect(plateau.answer).toContainText(/^Between 0% and 12% may be cured.* 388 rows/);
  await plateau.tab("Data");
  await expect(page.getByText("Counted as missing in months: 999.")).toBeVisible();
  await plateau.press("Undo this");
  await plateau.tab("Summary");
  await plateau.press("It is a real value");
  await expect(plateau.answer).toContainText("400 rows");
  await expect(page.getByText(/placeholder/)).toHaveCount(0);
});

test("a refused or mistyped setting marks the last result as out of date", async ({ plateau, page }) => {
  await plateau.example("colorectal");
  await plateau.type("Multiplier", "1,5");
  await expect(plateau.problem).toContainText("Multiplier");
  await expect(page.getByText("Out of date")).toBeVisible();
  await plateau.type("Multiplier", "");
  await plateau.family("Semiparametric");
  await expect(plateau.problem).toContainText("no background hazard");
  await plateau.press("Use the spline latency");
  await expect(plateau.answer).toContainText("Spline-latency mixture model");
  await expect(page.getByText("Out of date")).toBeHidden();
});

test("a fit that does not converge says so beside every number", async ({ plateau, page }) => {
  await plateau.example("bmt");
  await plateau.unfold("Estimation");
  await plateau.type("Maximum iterations", "1");
  await expect(plateau.answer).toContainText("did not converge");
  await expect(page.locator(".sheet .caveat")).toHaveCount(await page.locator(".sheet").count());
});

test("a workbook asks for its sheet, and a legacy encoding is read", async ({ plateau, page }) => {
  await plateau.open();
  await page.getByLabel("Browse for a file").setInputFiles("tests/data/files/two_sheets.xlsx");
  await plateau.press("Patients");
  await expect(plateau.answer).toContainText("4 rows, 2 events");
  const legacy = Buffer.from("time,died,city\n1,1,Città\n2,0,Nîmes\n3,1,Città\n4,1,Nîmes\n5,0,Nîmes\n", "latin1");
  await page.getByLabel("Open another file").setInputFiles({ name: "old.csv", mimeType: "text/csv", buffer: legacy });
  await expect(plateau.answer).toContainText("5 rows");
  await plateau.tab("Data");
  await expect(plateau.sheet("preview")).toContainText("Città");
});

test("pasted cells open, a type can be corrected, and the user's text stays text", async ({ plateau, page }) => {
  await plateau.open();
  const cells = read("data/bmt.csv").replaceAll("ALL", "<img src=x onerror=alert(1)>").replaceAll(",", "\t");
  await plateau.control("Paste cells").evaluate((box, cells) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", cells);
    box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  }, cells);
  await plateau.pick("Curves for", "Groups");
  await expect(plateau.sheet("predicted-survival")).toContainText("<img src=x");
  await expect(page.locator("img")).toHaveCount(0);
  await plateau.tab("Data");
  await plateau.pick("Type of fab", "Text");
  await plateau.pick("Cure covariates (Z)", "fab");
  await expect(plateau.control("Reference of fab")).toBeVisible();
});

test("a continuous column is grouped without leaving the page", async ({ plateau }) => {
  await plateau.example("gbsg");
  await plateau.tab("Prepare variables");
  await plateau.pick("Make a variable from", "nodes");
  await plateau.press("Cut points");
  await plateau.type("Cut points of nodes", "4 10");
  await plateau.tab("Summary");
  await plateau.pick("Cure covariates (Z)", "nodes_grouped");
  await expect(plateau.sheet("coefficients-cure")).toContainText("nodes_grouped=4 to under 10");
});
