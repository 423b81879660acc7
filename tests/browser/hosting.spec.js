// Upgrading a hosted copy while visitors have the previous one in their caches.

import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { assetsOf, root, serve } from "../../scripts/browser.js";
import { expect, read, test } from "./fixtures.js";

/**
 * Makes an earlier release from the build. Its script and its module name their functions differently from today's, so
 * that, as between real releases, neither works with the other's partner.
 */
function earlierRelease(folder) {
  cpSync(assetsOf(), folder, { recursive: true });
  writeFileSync(join(folder, "index.html"), read("dist/index.html").replaceAll(/assets\/\w+\//g, ""));
  for (const name of ["app.js", "app_bg.wasm"]) {
    const path = join(folder, name);
    writeFileSync(path, readFileSync(path, "latin1").replaceAll("__wbg_", "__old_"), "latin1");
  }
  appendFileSync(join(folder, "start.js"), ";window.isEarlier = true;");
  execFileSync(process.execPath, [join(root, "scripts/version-assets.js")], { env: { TRUNK_STAGING_DIR: folder } });
}

/** Visits the earlier release on a server that lets everything be cached, and then has the site upgraded. */
async function visitAndUpgrade(page, folder) {
  earlierRelease(folder);
  const server = await serve(folder, { "last-modified": "Mon, 01 Jan 2024 00:00:00 GMT" });
  await page.goto(`${server.url}#example=gbsg`);
  await page.getByLabel("Distribution", { exact: true }).selectOption("Lognormal");
  await expect(page.locator(".answer")).toContainText("Lognormal");
  expect(await page.evaluate(() => window.isEarlier)).toBe(true);
  rmSync(folder, { recursive: true });
  cpSync(join(root, "dist"), folder, { recursive: true });
  return server;
}

async function isUpgraded(page) {
  await expect(page.locator(".answer")).toContainText("Lognormal mixture model · 686 rows");
  expect(await page.evaluate(() => window.isEarlier)).toBeUndefined();
}

test("after an upgrade, a reload gives the new release with the same analysis", async ({ page }, info) => {
  const server = await visitAndUpgrade(page, info.outputPath("site"));
  await page.reload();
  await isUpgraded(page);
  server.close();
});

test("a returning visitor whose cache has the old page, and not its module, gets the new release", async ({ page }, info) => {
  const server = await visitAndUpgrade(page, info.outputPath("site"));
  const address = page.url();
  // A request that goes past the cache, and fails, takes the old answer out of it.
  await page.evaluate(() => fetch(document.querySelector("script[src$='app.js']").src.replace("app.js", "app_bg.wasm"), { cache: "reload" }));
  await page.goto("about:blank");
  const failed = page.waitForResponse((response) => response.status() === 404);
  await page.goto(address, { waitUntil: "commit" });
  await failed;
  await isUpgraded(page);
  server.close();
});

test("every file that the page fetches has the build's own address", async ({ plateau, page }) => {
  const fetched = new Set();
  page.on("request", (request) => request.url().startsWith(plateau.url) && fetched.add(request.url().slice(plateau.url.length)));
  await plateau.example("period");
  await page.getByRole("link", { name: "Manual", exact: true }).click();
  await expect(page.getByRole("link", { name: "Methods", exact: true })).toBeVisible();
  expect(fetched.size).toBeGreaterThan(15);
  expect([...fetched].filter((name) => !/^assets\/[0-9a-f]{12}\//.test(name))).toEqual([""]);
});
