// The manual in the page.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { assetsOf } from "../../scripts/browser.js";
import { resolve } from "../../web/manual/topics.js";
import { accessible, expect, read, root, test } from "./fixtures.js";

/** Whether a topic leads to a page of the manual and, if it names one, to a section. */
function leads(topic) {
  const { name, anchor } = resolve(topic);
  const page = JSON.parse(readFileSync(join(assetsOf(), "manual.json"), "utf8")).find((page) => page.name === name);
  return page !== undefined && (!anchor || page.anchors.includes(anchor));
}

const manual = (page) => page.getByRole("complementary", { name: "Manual" });

test("the manual loads on demand, with typeset formulas, figures and a search", async ({ plateau, page }) => {
  const fetched = [];
  page.on("request", (request) => fetched.push(request.url().split("/").at(-1)));
  await plateau.example("bmt");
  expect(fetched).not.toContain("manual.json");
  await page.getByRole("link", { name: "Manual", exact: true }).click();
  await manual(page).getByRole("link", { name: "Methods", exact: true }).click();
  await expect(manual(page).locator(".formula math").first()).toContainText("ln");
  await expect(manual(page)).not.toContainText("$");
  await accessible(page);
  await plateau.press("Back");
  await manual(page).getByRole("link", { name: "Simulation studies" }).click();
  await expect.poll(() => manual(page).getByRole("img").first().evaluate((image) => image.naturalWidth)).toBeGreaterThan(500);
  const table = await plateau.download(() => manual(page).getByRole("link", { name: "trust", exact: true }).click());
  expect(table.text).toBe(read("docs/studies/trust.csv"));
  await page.getByLabel("Search the manual").fill("kish");
  await manual(page).getByRole("link", { name: "Probability weights and clusters" }).click();
  await expect(manual(page).getByRole("heading", { name: "Probability weights and clusters" })).toBeInViewport();
  await page.keyboard.press("Escape");
  await expect(manual(page)).toHaveCount(0);
  await expect(page.getByRole("link", { name: "Manual", exact: true })).toBeFocused();
  expect(page.url()).toContain("#example=bmt");
});

test("a message leads to its entry, and an address to its section", async ({ plateau, page }) => {
  await plateau.open("#manual=methods/boundaries");
  await expect(manual(page).getByRole("heading", { name: "Boundaries" })).toBeInViewport();
  await plateau.press("Close");
  await plateau.drop("empty.csv", "");
  await plateau.problem.getByRole("link", { name: "In the manual" }).click();
  await expect(manual(page).locator("tr.target")).toContainText("empty_file");
  await expect(manual(page).locator("tr.target")).toBeInViewport();
});

test("every setting's help leads to a section", async ({ plateau, page }) => {
  const topics = new Set();
  const gather = async () => {
    await page.evaluate(() => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));
    await page.evaluate(() => document.querySelectorAll('.why[aria-expanded="false"]').forEach((why) => why.click()));
    await expect(page.locator(".help a.manual", { hasText: "More in the manual" })).toHaveCount(await page.locator(".why").count());
    for (const address of await page.locator("a.manual").evaluateAll((links) => links.map((link) => link.hash))) {
      topics.add(address.slice("#manual=".length));
    }
  };
  for (const example of ["period", "oldest", "bmt", "colon"]) {
    await plateau.open(`#example=${example}`);
    await page.reload();
    await plateau.press("Edit", plateau.figure("survival"));
    await gather();
  }
  await plateau.example("period");
  for (const tab of ["Follow-up", "Checks", "Extrapolate", "Data"]) {
    await plateau.tab(tab);
    await gather();
  }
  await plateau.press("Simulation lab");
  await gather();
  topics.delete("");
  expect(topics.size).toBeGreaterThan(50);
  expect([...topics].filter((topic) => !leads(topic))).toEqual([]);
});

test("every message and every topic that the source names is in the manual", () => {
  const sources = readdirSync(join(root, "src"), { recursive: true }).filter((path) => path.endsWith(".rs"));
  const named = (pattern) => sources.flatMap((path) => [...read(`src/${path}`).matchAll(pattern)].map(([, name]) => name));
  const codes = named(/(?:Error::new|Warning::new|\.refuse)\(\s*"([a-z_]+)",/g).filter((code) => code.includes("_"));
  const sections = named(/"((?:answer|data|extrapolation|published-curves)\/[a-z-]+)"/g);
  expect(codes.length).toBeGreaterThan(100);
  expect(sections.length).toBeGreaterThan(3);
  expect([...codes.map((code) => `messages/${code}`), ...sections].filter((topic) => !leads(topic))).toEqual([]);
});

test("the search finds the field's own words", async ({ plateau, page }) => {
  await plateau.open("#manual=");
  const words = ["left truncation", "RMST", "IPTW", "SMR", "PSA", "IPD", "digitise", "Royston–Parmar", "royston-parmar"];
  const loosely = ["kaplan meier", "logrank", "digitize", "standardized", "split population", "modeling", "survival relative"];
  for (const word of [...words, ...loosely, "flexible parametric", "promotion time", "statistical cure"]) {
    await page.getByLabel("Search the manual").fill("no such words");
    await expect(manual(page)).toContainText("Nothing was found");
    await page.getByLabel("Search the manual").fill(word);
    await expect(manual(page), word).toContainText("Found in");
  }
});

test("Back from a hit returns to the results, and the help leads to the glossary", async ({ plateau, page }) => {
  await plateau.example("gbsg");
  await plateau.press("Help on Curves for");
  await page.getByRole("link", { name: "Glossary" }).click();
  await expect(manual(page).getByRole("heading", { name: "Cure fraction", exact: true })).toBeAttached();
  await page.getByLabel("Search the manual").pressSequentially("log rank");
  await manual(page).getByRole("link").first().click();
  await expect(manual(page).locator(".target")).toContainText(/log-rank/i);
  await plateau.press("Back");
  await expect(manual(page)).toContainText("Found in");
  await expect(page.getByLabel("Search the manual")).toHaveValue("log rank");
  await plateau.press("Back");
  await expect(manual(page).getByRole("heading", { name: "Glossary" })).toBeVisible();
});
