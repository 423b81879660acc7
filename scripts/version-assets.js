// Moves a build's files into a folder that is named after their content, and points index.html there.
// A browser's cache then cannot mix the files of two releases, whatever headers the host sends.

import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const folder = process.env.TRUNK_STAGING_DIR ?? "dist";

/** People open these by their names. */
const pages = ["index.html", "plateau.html"];

const hash = createHash("sha256");
for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" }).sort()) {
  const path = join(folder, name);
  if (!pages.includes(name) && statSync(path).isFile()) hash.update(name).update(readFileSync(path));
}
const assets = `assets/${hash.digest("hex").slice(0, 12)}`;

const names = readdirSync(folder).filter((name) => !pages.includes(name));
mkdirSync(join(folder, assets), { recursive: true });
for (const name of names) renameSync(join(folder, name), join(folder, assets, name));
writeFileSync(join(folder, "LICENSE"), readFileSync(join(folder, assets, "LICENSE")));

const page = readFileSync(join(folder, "index.html"), "utf8");
const moved = page.replaceAll(/(src|href)="(?:\.\/)?([^":]+)"/g, (whole, attribute, name) =>
  names.includes(name) ? `${attribute}="${assets}/${name}"` : whole,
);
writeFileSync(join(folder, "index.html"), moved);
