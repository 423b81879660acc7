// A page that fails its test on any script error or request to another host, and ways to use it as a person would.

import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";

import AxeBuilder from "@axe-core/playwright";
import { test as base, expect } from "@playwright/test";

import { root, serve } from "../../scripts/browser.js";

export { expect, root };

/** Built by `cargo test` or `cargo build`. */
export const command = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/plateau");

export const read = (path) => readFileSync(join(root, path), "utf8");

export const reference = (name) => JSON.parse(read(`tests/reference/cases/${name}.json`));

const examples = JSON.parse(read("data/examples.json"));

const VIEWS = {
  Groups: ["Groups", "Registry", "Cohorts"],
  Covariates: ["Regression table", "Effect curves", "Subgroups"],
  Predict: ["Curves", "Predictions", "One patient", "New patients", "Validation"],
  Assess: ["Follow-up", "Checks", "Diagnostics"],
  "Data and methods": ["Data", "Prepare variables", "Methods", "Show as R", "Show as Stata"],
};

export async function accessible(page) {
  const { violations } = await new AxeBuilder({ page }).analyze();
  const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
}

/** Runs in the page. */
export async function storedFiles() {
  const outcome = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  return outcome((await outcome(indexedDB.open("plateau"))).transaction("files").objectStore("files").count());
}

/** A generator of numbers from 0 to 1, which depend only on its seed. */
export function random(seed) {
  let state = seed * 2654435761;
  return () => (state = (state * 1664525 + 1013904223) % 2 ** 32) / 2 ** 32;
}

/** A simulated cohort as CSV, followed for eight years. `codes` are the statuses for censoring and for the event. */
export function cohort(seed, { rows = 200, cured = 0.4, codes = [0, 1], without = [] } = {}) {
  const draw = random(seed);
  const names = ["id", "years", "status", "arm", "age", "sex", "year", "grade", "centre"];
  const row = (_, at) => {
    const time = draw() < cured + 0.1 * (at % 2) ? Infinity : 0.01 - Math.log(1 - draw());
    const outcome = [Math.min(time, 8).toFixed(3), codes[Number(time < 8)]];
    const person = [50 + Math.floor(30 * draw()), draw() < 0.5 ? "male" : "female", 2005];
    return [at + 1, ...outcome, "AB"[at % 2], ...person, at % 25 === 0 ? -1 : 1 + Math.floor(3 * draw()), `c${at % 7}`];
  };
  const lines = [names, ...Array.from({ length: rows }, row)];
  return lines.map((cells) => `${cells.filter((_, at) => !without.includes(names[at]))}\n`).join("");
}

/** A life table by age alone, whose rate at 60 is `level`. */
export const lifeTable = (level) =>
  `age,rate\n${Array.from({ length: 101 }, (_, age) => `${age},${Math.min(0.6, level * 1.09 ** (age - 60)).toFixed(6)}\n`).join("")}`;

class Plateau {
  /** Its page's script errors, and its requests to other hosts, are added to `faults`. */
  constructor(page, url, faults) {
    Object.assign(this, { page, url, faults });
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => {
      if (!request.url().startsWith(url) && !/^(blob|data|file):/.test(request.url())) faults.push(request.url());
    });
  }

  /** Plateau in another tab of the same browser. */
  async secondTab(fragment = "") {
    const other = new Plateau(await this.page.context().newPage(), this.url, this.faults);
    await other.open(fragment);
    return other;
  }

  /** Holds back the requests to workers whose task starts with some JSON, and gives a function that lets them through. */
  async hold(task) {
    await this.page.evaluate((task) => {
      const [{ postMessage }, held] = [Worker.prototype, []];
      Worker.prototype.postMessage = function (message) {
        if (String(message[0]).includes(`"task":${task}`)) held.push(() => postMessage.call(this, message));
        else postMessage.call(this, message);
      };
      window.letThrough = () => {
        Worker.prototype.postMessage = postMessage;
        for (const send of held) send();
      };
    }, task);
    return () => this.page.evaluate(() => window.letThrough());
  }

  async open(fragment = "") {
    await this.page.goto(this.url + fragment);
    await expect(this.page.getByRole("heading", { name: "Plateau", exact: true })).toBeVisible();
  }

  async example(name) {
    await this.open(`#example=${name}`);
    // Only the fragment may have changed, and then what was open before is still settled.
    await expect(this.page.locator(".guide summary")).toContainText(examples.find((it) => it.name === name).question);
    await this.settled();
  }

  /** Drops files on the page, as from a file manager: text or bytes, by name. */
  async dropAll(files) {
    const encoded = Object.entries(files).map(([name, content]) => [name, Buffer.from(content).toString("base64")]);
    const dataTransfer = await this.page.evaluateHandle((encoded) => {
      const transfer = new DataTransfer();
      for (const [name, content] of encoded) {
        const type = name.endsWith(".jpg") ? "image/jpeg" : "";
        transfer.items.add(new File([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))], name, { type }));
      }
      return transfer;
    }, encoded);
    await this.page.dispatchEvent("main", "drop", { dataTransfer });
  }

  async drop(name, content = read(`data/${name}`)) {
    await this.dropAll({ [name]: content });
  }

  async dropData(name, content) {
    await this.drop(name, content);
    await expect(this.page.locator(".file-card").first()).toContainText(name);
  }

  /** Drops a file, and fits a Weibull mixture with these cure covariates. */
  async analyse(name, content, ...covariates) {
    await this.dropData(name, content);
    await this.family("Parametric");
    await this.pick("Cure covariates (Z)", ...covariates);
    await expect(this.answer).toContainText("Weibull mixture");
    await this.settled();
  }

  /** Keeps the fit, after which there are so many. */
  async keep(count = 1) {
    await this.press("Keep this fit");
    await expect(this.page.getByRole("tab", { name: `Compare (${count})` })).toBeVisible();
  }

  /** The settings that the page exports. */
  async settings() {
    return JSON.parse((await this.export("Analysis for scripts")).text);
  }

  /** The fragment of the link that the page copies. The test needs permission to use the clipboard. */
  async link() {
    await this.press("Export");
    await this.page.getByRole("button", { name: "Link to these settings" }).click();
    await expect(this.page.getByText("Link copied")).toBeVisible();
    return new URL(await this.page.evaluate(() => navigator.clipboard.readText())).hash;
  }

  /** How many files the browser has stored. */
  storedFiles() {
    return this.page.evaluate(storedFiles);
  }

  /** The lines of the list of recent analyses. */
  get recent() {
    return this.page.locator(".recent li");
  }

  control(label) {
    return this.page.getByLabel(label, { exact: true });
  }

  /** Chooses options in turn from the list with this label. */
  async pick(label, ...options) {
    for (const option of options) await this.control(label).selectOption(option);
  }

  async type(label, text) {
    await this.control(label).fill(text);
    await this.control(label).press("Enter");
  }

  async press(name, within = this.page) {
    await within.getByRole("button", { name, exact: true }).click();
  }

  async unfold(title) {
    await this.page.locator("details:not([open]) > summary", { hasText: title }).click();
  }

  async family(name) {
    await this.page.getByRole("radio", { name: new RegExp(`^${name}`) }).check();
  }

  /** Opens a tab, or a view by way of its tab. */
  async tab(name) {
    const tab = Object.keys(VIEWS).find((tab) => VIEWS[tab].includes(name));
    await this.page.getByRole("tablist", { name: "Results" }).getByRole("tab", { name: tab ?? name }).click();
    if (tab) await this.page.getByRole("tablist", { name: tab }).getByRole("tab", { name }).click();
  }

  async reaches(state) {
    await expect(this.page.locator(".status")).toHaveAttribute("data-state", state);
  }

  async settled() {
    await this.reaches("done");
  }

  get answer() {
    return this.page.locator(".answer");
  }

  get problem() {
    return this.page.locator(".problem");
  }

  sheet(id) {
    return this.page.locator(`.sheet[data-id="${id}"]`);
  }

  figure(id) {
    return this.page.locator(`figure[data-id="${id}"]`);
  }

  /** The number that a table shows under `column`, in the row whose first cells are `keys`. */
  async shown(id, keys, column) {
    const rows = await this.sheet(id)
      .locator("tr")
      .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
    const row = rows.find((cells) => [keys].flat().every((key, index) => cells[index] === key));
    expect(row, `${id} has a row ${keys}`).toBeDefined();
    return parseFloat(row[rows[0].indexOf(column)].replace("−", "-").replaceAll(",", ""));
  }

  /** Fails unless the figure's canvas holds coloured curves that span it, and not just grey axes. */
  async drawn(id) {
    const span = (canvas) => {
      const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const columns = new Set();
      for (let at = 0; at < data.length; at += 4) {
        if (Math.abs(data[at] - data[at + 2]) > 60) columns.add((at / 4) % width);
      }
      return columns.size / width;
    };
    await expect.poll(() => this.figure(id).locator("canvas").evaluate(span)).toBeGreaterThan(0.35);
  }

  /** The file that `action` downloads. */
  async download(action) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), action()]);
    const bytes = readFileSync(await download.path());
    return { name: download.suggestedFilename(), bytes, text: bytes.toString("utf8") };
  }

  async export(item) {
    await this.press("Export");
    return this.download(() => this.page.getByRole("button", { name: item }).click());
  }

  /** `plateau.fit`, giving `{ result }` or `{ error }`. */
  fit(...parameters) {
    const call = (parameters) =>
      window.plateau.fit(...parameters).then(
        (result) => ({ result }),
        (error) => ({ error }),
      );
    return this.page.evaluate(call, parameters);
  }
}

export const test = base.extend({
  site: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const server = await serve();
      await use(server.url);
      server.close();
    },
    { scope: "worker" },
  ],
  plateau: async ({ page, site }, use) => {
    const faults = [];
    await use(new Plateau(page, site, faults));
    expect(faults).toEqual([]);
  },
});
