// Figures for a journal.

import { accessible, expect, test } from "./fixtures.js";

test.use({ permissions: ["clipboard-read", "clipboard-write"] });

async function byArm(plateau) {
  await plateau.open();
  await plateau.dropData("colon.csv");
  await plateau.family("Parametric");
  await plateau.pick("Cure covariates (Z)", "treatment");
  await plateau.pick("Curves for", "Groups");
  await expect(plateau.sheet("follow-up-by-group")).toBeVisible();
  await plateau.settled();
  const figure = plateau.figure("survival");
  await plateau.press("Edit", figure);
  return figure;
}

/** A PNG's size in dots, and its dots to the inch. */
const measures = (png) => [png.readUInt32BE(16), png.readUInt32BE(20), Math.round(png.readUInt32BE(png.indexOf("pHYs") + 4) * 0.0254)];

/** The darkness of the canvas and of some pictures on a coarse grid, and how far any dot of them is from grey. */
function likenesses(canvas, addresses) {
  const [columns, rows, fine] = [16, 12, 40];
  const likeness = (source) => {
    const context = new OffscreenCanvas(columns * fine, rows * fine).getContext("2d");
    context.imageSmoothingQuality = "high";
    context.drawImage(source, 0, 0, columns * fine, rows * fine);
    const { data } = context.getImageData(0, 0, columns * fine, rows * fine);
    const found = { darkness: Array(columns * rows).fill(0), colour: 0 };
    for (let dot = 0; dot < data.length / 4; dot++) {
      const cell = Math.floor(dot / (columns * fine * fine)) * columns + Math.floor((dot % (columns * fine)) / fine);
      found.darkness[cell] += (255 - data[4 * dot]) / 255 / fine ** 2;
      found.colour = Math.max(found.colour, Math.abs(data[4 * dot] - data[4 * dot + 2]));
    }
    return found;
  };
  const pictures = addresses.map((src) => Object.assign(new Image(), { src }));
  return Promise.all(pictures.map((picture) => picture.decode())).then(() => [canvas, ...pictures].map(likeness));
}

test("a dropped file becomes a single column in greyscale, whose files match the screen", async ({ plateau, page }) => {
  const figure = await byArm(plateau);
  await plateau.control("Greyscale").check();
  await plateau.press("One column");
  await plateau.type("Height in mm", "80");
  await plateau.type("Title", "<i>Recurrence</i>");
  await plateau.unfold("Names, in every figure");
  await plateau.type("Name for Obs", "Observation");
  await expect(figure.getByRole("status")).toHaveText("Saved at 85 × 80 mm");
  await expect(figure.getByRole("heading")).toHaveText("<i>Recurrence</i>");
  await accessible(page);

  const svg = await plateau.download(() => plateau.press("SVG", figure));
  const png = await plateau.download(() => plateau.press("PNG", figure));
  expect(svg.text).toContain('width="85mm" height="80mm"');
  expect(svg.text).toContain("\nObservation\n");
  expect(measures(png.bytes)).toEqual([1004, 945, 300]);
  const addresses = [`data:image/svg+xml;base64,${svg.bytes.toString("base64")}`, `data:image/png;base64,${png.bytes.toString("base64")}`];
  const [screen, ...files] = await figure.locator("canvas").evaluate(likenesses, addresses);
  expect(Math.max(...screen.darkness)).toBeGreaterThan(0.15);
  for (const { darkness, colour } of files) {
    expect(Math.max(...darkness.map((value, cell) => Math.abs(value - screen.darkness[cell])))).toBeLessThan(0.05);
    expect(colour).toBe(0);
  }
});

test("edits refit nothing, and come back with the project and after a reload", async ({ plateau, page }) => {
  const figure = await byArm(plateau);
  await page.locator(".report").first().evaluate((report) => {
    new MutationObserver(() => (window.wasStale ||= report.classList.contains("stale"))).observe(report, { attributes: true });
  });
  await plateau.type("Horizontal limits", "600 0");
  await expect(figure.getByRole("alert")).toHaveText("Give two numbers, the lower first.");
  await plateau.type("Horizontal limits", "0 to 600");
  await plateau.type("Vertical label", "Free of recurrence");
  await plateau.control("Hide bands").check();
  await plateau.press("Table", figure);
  await expect(figure.getByRole("row", { name: "Obs, at risk 100 " })).toBeVisible();
  expect(await page.evaluate(() => window.wasStale)).toBeFalsy();

  const before = (await plateau.download(() => plateau.press("SVG", figure))).text;
  expect(before).toContain("Free of recurrence");
  const project = await plateau.export("Project with its data");
  await plateau.press("Reset");
  expect((await plateau.download(() => plateau.press("SVG", figure))).text).not.toContain("Free of recurrence");
  await plateau.example("bmt");
  await plateau.drop(project.name, project.text);
  await expect(plateau.answer).toContainText("929 rows");
  await plateau.control("Keep this data in this browser").check();
  await expect.poll(() => plateau.storedFiles()).toBe(1);
  await page.reload();
  await expect(plateau.answer).toContainText("929 rows");
  await plateau.settled();
  expect((await plateau.download(() => plateau.press("SVG", figure))).text).toBe(before);
});

test("a forest plot shows the ratios, and a huge PNG stays within what iOS can draw", async ({ plateau, page }) => {
  await plateau.example("bmt");
  const forest = plateau.figure("ratios-latency");
  await plateau.press("Table", forest);
  await expect(forest.getByRole("row", { name: /^Hazard ratio mtx 4\.19 / })).toBeVisible();
  await plateau.press("Edit", forest);
  await plateau.type("Width in mm", "400");
  await plateau.type("Height in mm", "500");
  const [width, height, resolution] = measures((await plateau.download(() => plateau.press("PNG", forest))).bytes);
  expect(width * height).toBeLessThanOrEqual(16_777_216);
  expect((width / resolution) * 25.4).toBeCloseTo(400, -0.5);
  await expect(page.getByText(`with only ${resolution} dots to the inch`)).toBeVisible();
});

test("Copy gives text and a formatted table, even to a page without navigator.clipboard", async ({ plateau, page }) => {
  await page.addInitScript(() => {
    window.hiddenClipboard = navigator.clipboard;
    delete Navigator.prototype.clipboard;
  });
  await plateau.example("bmt");
  await page.evaluate(() => window.hiddenClipboard.writeText(""));
  await plateau.press("Copy", plateau.sheet("coefficients-latency"));
  await expect(page.getByText("Copied.")).toBeVisible();
  const [text, html] = await page.evaluate(async () => {
    const [item] = await window.hiddenClipboard.read({ unsanitized: ["text/html"] });
    return Promise.all(["text/plain", "text/html"].map(async (type) => (await item.getType(type)).text()));
  });
  expect(text).toContain("mtx\t1.432\t");
  expect(html).toMatch(/<td [^>]*mso-number-format[^>]*>mtx<\/td><td align="right">1\.432</);
});
