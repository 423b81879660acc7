// Writes the files that the page loads on demand: the controls for published figures, and the manual.

import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { buildSync } from "esbuild";

import { manual } from "./manual.js";

const folder = process.env.TRUNK_STAGING_DIR ?? "dist";

for (const [name, globalName] of Object.entries({ figure: "plateauFigure", manual: "plateauManual" })) {
  buildSync({ entryPoints: [`web/${name}/main.js`], outfile: join(folder, `${name}.js`), bundle: true, minify: true, globalName });
}
writeFileSync(join(folder, "manual.json"), JSON.stringify(manual()));
