// Writes the manual, its panel and the course, which the page loads on demand.

import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { buildSync } from "esbuild";

import { course } from "./course.js";
import { manual } from "./manual.js";

const folder = process.env.TRUNK_STAGING_DIR ?? "dist";

buildSync({ entryPoints: ["web/manual/main.js"], outfile: join(folder, "manual.js"), bundle: true, minify: true, globalName: "plateauManual" });
const { lessons, topics } = course();
writeFileSync(join(folder, "manual.json"), JSON.stringify(manual(topics)));
writeFileSync(join(folder, "course.json"), JSON.stringify(lessons));
