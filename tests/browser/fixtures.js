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
  Predict: ["Curves", "Predictions"],
  Assess: ["Follow-up", "Checks", "Diagnostics"],
  "Data and methods": ["Data", "Methods"],
};

export async function accessible(page) {
  const { violations } = await new AxeBuilder({ page }).analyze();
  const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
}

class Plateau {
  constructor(page, url) {
    this.page = page;
    this.url = url;
  }

  async open(fragment = "") {
    await this.page.goto(this.url + fragment);
    await expect(this.page.getByRole("heading", { name: "Plateau" })).toBeVisible();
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
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => {
      if (!request.url().startsWith(site) && !/^(blob|data|file):/.test(request.url())) faults.push(request.url());
    });
    await use(new Plateau(page, site));
    expect(faults).toEqual([]);
  },
});
