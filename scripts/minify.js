// Shortens the scripts that a release downloads before its first fit. The names that they share stay as they are.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { transformSync } from "esbuild";

if (process.env.TRUNK_PROFILE === "release") {
  for (const name of ["app.js", "clipboard.js", "start.js", "worker.js"]) {
    const path = join(process.env.TRUNK_STAGING_DIR ?? "dist", name);
    writeFileSync(path, transformSync(readFileSync(path), { minify: true, target: "es2022" }).code);
  }
}
