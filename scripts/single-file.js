// Packs a Trunk build into plateau.html, which works from a double click with no network.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

const folder = process.env.TRUNK_STAGING_DIR ?? "dist";

/** @param {string} name */
const read = (name) => readFileSync(join(folder, name));

/** The sources that the content security policy permits. @type {{ script: string[], style: string[] }} */
const hashes = { script: [], style: [] };

/**
 * @param {"script" | "style"} tag
 * @param {string} name
 */
function inline(tag, name) {
  // The browser hashes the text after it has turned every line ending into a line feed.
  const text = read(name).toString().replaceAll(/\r\n?/g, "\n");
  if (text.toLowerCase().includes(`</${tag}`)) throw new Error(`${name} holds a closing ${tag} tag`);
  hashes[tag].push(`'sha256-${createHash("sha256").update(text).digest("base64")}'`);
  return `<${tag}>${text}</${tag}>`;
}

/** A file as web/start.js looks for it. @param {string} name */
function asset(name) {
  const packed = gzipSync(read(name), { level: process.env.TRUNK_PROFILE === "debug" ? 1 : 9 });
  return `<script type="application/gzip" id="asset:${name}">${packed.toString("base64")}</script>\n`;
}

/**
 * @param {string} page
 * @param {string} text
 * @param {string} replacement
 */
function replaceOnce(page, text, replacement) {
  if (!page.includes(text)) throw new Error(`index.html has no ${text}`);
  return page.replace(text, () => replacement);
}

const examples = readdirSync(join(folder, "data")).map((name) => `data/${name}`);
const assets = ["app_bg.wasm", "worker.js", "worker_bg.wasm", "manual.json", "course.json", "LICENSE", ...examples].map(asset).join("");
const firstScript = '<script src="app.js">';

let page = replaceOnce(read("index.html").toString(), firstScript, `${assets}<script src="manual.js"></script>${firstScript}`)
  .replaceAll(/<link rel="(module)?preload"[^>]*>/g, "")
  .replaceAll(/<link rel="stylesheet" href="([^"]+)"[^>]*>/g, (_, name) => inline("style", name))
  .replaceAll(/<script src="([^"]+)"><\/script>/g, (_, name) => inline("script", name));
page = replaceOnce(page, "script-src 'self'", `script-src ${hashes.script.join(" ")}`);
page = replaceOnce(page, "style-src 'self'", `style-src ${hashes.style.join(" ")}`);
page = replaceOnce(page, " connect-src 'self';", "");
writeFileSync(join(folder, "plateau.html"), page);

// `scripts/develop` reloads the page by an inline script, which the policy of any other build forbids.
if (process.env.PLATEAU_RELOADS) {
  writeFileSync(join(folder, "index.html"), replaceOnce(read("index.html").toString(), "script-src", "script-src 'unsafe-inline'"));
}
