// The main paths through the page, in Firefox and WebKit.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { test as base, chromium, expect } from "@playwright/test";

import { launchOptions, root, serve } from "../../scripts/browser.js";
import { read, reference, storedFiles } from "../browser/fixtures.js";
import { engines, launch } from "./drivers.js";

/** Runs in the page. The result is text, so that engines can be compared to the last digit. */
const fit = async ([data, analysis]) => JSON.stringify(await window.plateau.fit(data, analysis));

const seeded = [read("data/bmt.csv"), { ...reference("ph").analysis, inference: { method: "bootstrap", replicates: 60 }, seed: 3 }];

const labelled = (label) => `//*[@id = //label[. = "${label}"]/@for]`;

class Plateau {
  constructor(driver, url) {
    this.driver = driver;
    this.url = url;
  }

  async open(fragment = "") {
    await this.driver.open(this.url + fragment);
    await this.shows("h1", "Plateau");
  }

  async shows(selector, text) {
    const content = (selector) => document.querySelector(selector)?.textContent ?? "";
    await expect.poll(() => this.driver.evaluate(content, selector)).toMatch(text);
  }

  async answers(text) {
    await this.shows(".answer", text);
    await this.shows(".status", "done");
  }

  async drop(path) {
    const drop = (name, content) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))], name));
      document.querySelector("main").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    };
    await this.driver.evaluate(drop, path.split("/").at(-1), readFileSync(join(root, path), "base64"));
  }

  async family(name) {
    await this.driver.click(`//label[strong = "${name}"]/input`);
  }

  /** Fails unless the figure's canvas holds coloured curves that span it, and not just grey axes. */
  async drawn(id) {
    const span = (id) => {
      const canvas = document.querySelector(`figure[data-id="${id}"] canvas`);
      if (!canvas?.width) return 0;
      const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const columns = new Set();
      for (let at = 0; at < data.length; at += 4) {
        if (Math.abs(data[at] - data[at + 2]) > 60) columns.add((at / 4) % width);
      }
      return columns.size / width;
    };
    await expect.poll(() => this.driver.evaluate(span, id)).toBeGreaterThan(0.35);
  }

  /** The name of the file that a click would download. Its Blob is left in `window.saved`. */
  async download(xpath) {
    await this.driver.evaluate(() => {
      const [blobs, create] = [new Map(), URL.createObjectURL];
      window.saved = null;
      URL.createObjectURL = (blob) => {
        const url = create.call(URL, blob);
        blobs.set(url, blob);
        return url;
      };
      HTMLAnchorElement.prototype.click = function () {
        window.saved = { name: this.download, blob: blobs.get(this.href) };
      };
    });
    await this.driver.click(xpath);
    const name = () => this.driver.evaluate(() => window.saved?.name);
    await expect.poll(name).toBeTruthy();
    return name();
  }
}

/** The tests of one engine, which share its browser because starting one is slow. */
const testIn = (engine) =>
  base.extend({
    fromChromium: [
      // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
      async ({}, use) => {
        const [server, browser] = [await serve(), await chromium.launch(launchOptions)];
        const tab = await browser.newPage();
        await tab.goto(server.url);
        const result = await tab.evaluate(fit, seeded);
        await browser.close();
        server.close();
        await use(result);
      },
      // Automatic, so that Chromium has gone before the other browser starts.
      { scope: "worker", auto: true },
    ],
    driver: [
      // eslint-disable-next-line no-empty-pattern -- as above
      async ({}, use) => {
        const driver = await launch(engine);
        await use(driver);
        await driver.close();
      },
      { scope: "worker" },
    ],
    plateau: async ({ driver }, use, info) => {
      // A new port is a new origin, so no test finds what another has stored.
      const server = await serve();
      await use(new Plateau(driver, server.url));
      if (info.status !== info.expectedStatus) writeFileSync(info.outputPath("failure.png"), await driver.screenshot());
      await driver.open("about:blank");
      server.close();
      expect(await driver.errors()).toEqual([]);
    },
  });

for (const engine of engines) {
  const test = testIn(engine);

  test.describe(engine, () => {
    test("an example gives its answer and draws its figure", async ({ plateau }) => {
      await plateau.open("#example=colorectal");
      await plateau.answers("An estimated 37% are cured");
      await plateau.drawn("survival");
    });

    test("plateau.fit agrees with outside answers in each family", async ({ plateau, driver }) => {
      await plateau.open();
      for (const name of ["stata_mixture_weibull", "ph", "quantile_da"]) {
        const { data, analysis, expect: wanted } = reference(name);
        const result = JSON.parse(await driver.evaluate(fit, [read(data), analysis]));
        const near = (found, value, within) => expect(Math.abs(found - value), name).toBeLessThanOrEqual(within);
        expect(result.converged, name).toBe(true);
        if (wanted.log_likelihood) near(result.log_likelihood, wanted.log_likelihood, 2e-3);
        for (const { part, term, tau, estimate, se, within } of wanted.coefficients) {
          const row = result.coefficients.find((it) => it.part === part && it.term === term && it.tau === tau);
          near(row.estimate, estimate, within ?? (se ?? 0.01) / 200);
          if (se) near(row.se, se, se / 200);
        }
      }
    });

    test("a seeded bootstrap gives exactly what Chromium gives", async ({ plateau, driver, fromChromium }) => {
      await plateau.open();
      expect(JSON.parse(fromChromium).replicates.used).toBeGreaterThan(50);
      expect(await driver.evaluate(fit, seeded)).toBe(fromChromium);
    });

    test("a dropped CSV is fitted, and a click on another family refits it", async ({ plateau }) => {
      await plateau.open();
      await plateau.drop("data/gbsg.csv");
      await plateau.answers(/Kaplan.Meier.* 686 rows/);
      await plateau.family("Parametric");
      await plateau.answers("Weibull mixture model · 686 rows");
      await plateau.drawn("hazard");
    });

    test("a dropped Stata file opens", async ({ plateau }) => {
      await plateau.open();
      await plateau.drop("tests/data/files/formats/trial.dta");
      await plateau.answers("60 rows, 30 events");
    });

    test("a bootstrap finishes on the workers", async ({ plateau, driver }) => {
      await plateau.open("#example=bmt");
      await plateau.answers("Proportional-hazards mixture model · 137 rows");
      await driver.click('//summary[starts-with(., "Uncertainty")]');
      // A list's menu is a window of the system's, which the browser's mouse cannot reach.
      const choose = (xpath) => {
        const list = document.evaluate(xpath, document).iterateNext();
        [...list.options].find(({ text }) => text === "Bootstrap").selected = true;
        list.dispatchEvent(new Event("change", { bubbles: true }));
      };
      await driver.evaluate(choose, labelled("Standard errors"));
      await plateau.answers(/intervals from (19\d|200) replicates/);
    });

    test("settings survive a reload, and data only when asked", async ({ plateau, driver }) => {
      const stored = () => driver.evaluate(storedFiles);
      const answer = "Proportional-hazards mixture model · 686 rows";
      await plateau.open();
      await plateau.drop("data/gbsg.csv");
      await plateau.answers("686 rows");
      await plateau.family("Semiparametric");
      await plateau.answers(answer);
      await driver.reload();
      await plateau.shows("main", "Your settings for gbsg.csv are ready");
      expect(await stored()).toBe(0);
      await plateau.drop("data/gbsg.csv");
      await plateau.answers(answer);
      await driver.click(labelled("Keep this data in this browser"));
      await expect.poll(stored).toBe(1);
      await driver.reload();
      await plateau.answers(answer);
    });

    test("a figure is taken away as SVG and PNG", async ({ plateau, driver }) => {
      const button = (name) => `//figure[@data-id = "survival"]//button[. = "${name}"]`;
      await plateau.open("#example=bmt");
      await plateau.answers("137 rows");
      expect(await plateau.download(button("SVG"))).toBe("bmt-survival.svg");
      const svg = await driver.evaluate(async () => {
        const image = new DOMParser().parseFromString(await window.saved.blob.text(), "image/svg+xml");
        return { faults: image.querySelectorAll("parsererror").length, lines: image.querySelectorAll("svg polyline").length };
      });
      expect(svg.faults).toBe(0);
      expect(svg.lines).toBeGreaterThan(20);

      expect(await plateau.download(button("PNG"))).toBe("bmt-survival.png");
      const png = await driver.evaluate(async () => {
        const image = await createImageBitmap(window.saved.blob);
        const { width, height } = image;
        const context = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
        context.drawImage(image, 0, 0);
        const { data } = context.getImageData(0, 0, width, height);
        let coloured = 0;
        for (let at = 0; at < data.length; at += 4) coloured += Math.abs(data[at] - data[at + 2]) > 60;
        return { signature: await window.saved.blob.slice(1, 4).text(), width, coloured };
      });
      expect(png).toMatchObject({ signature: "PNG", width: 2400 });
      expect(png.coloured).toBeGreaterThan(10_000);
    });

    test("the single file works from a double click", async ({ plateau, driver }, info) => {
      const copy = info.outputPath("alone.html");
      copyFileSync(join(root, "dist/plateau.html"), copy);
      await driver.open(`${pathToFileURL(copy)}#example=period`);
      await plateau.answers("41% are cured");
      await plateau.drawn("survival");
    });

    test("Copy hands a table to the clipboard as text and as HTML", async ({ plateau, driver }) => {
      await plateau.open("#example=bmt");
      await plateau.shows('[data-id="coefficients-latency"]', "mtx");
      await driver.evaluate(() => {
        const kinds = ["text/plain", "text/html"];
        window.addEventListener("copy", (event) => (window.copied = kinds.map((kind) => event.clipboardData.getData(kind))));
      });
      await driver.click('//*[@data-id = "coefficients-latency"]//button[. = "Copy"]');
      await plateau.shows("body", "Copied.");
      const copied = await driver.evaluate(() => window.copied);
      expect(copied).toEqual([expect.stringContaining("mtx\t1.432\t"), expect.stringContaining(">mtx</td>")]);
    });

    test("a script error would be noticed", async ({ plateau, driver }) => {
      await plateau.open();
      await driver.evaluate(() => void setTimeout(() => JSON.parse("{")));
      await expect.poll(driver.errors).toEqual([expect.stringContaining("SyntaxError")]);
    });
  });
}
