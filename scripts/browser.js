// What the browser tests and the benchmarks share: how Chromium starts, and a server for the built page.

import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join, normalize } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** The folder of a built page that holds its scripts, styles and data. */
export const assetsOf = (folder = join(root, "dist")) => join(folder, "assets", readdirSync(join(folder, "assets"))[0]);

/** The browser that `CHROMIUM` names, or else Playwright's own. */
export const launchOptions = {
  executablePath: process.env.CHROMIUM,
  args: ["--disable-quic", "--disable-background-networking", "--disable-component-update"],
};

/** @type {Record<string, string>} */
const types = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

/**
 * Serves a built page on this machine, under a sub-path as a static host might.
 * @param {string} folder
 * @param {Record<string, string>} headers Any further headers for the files that it finds.
 * @returns {Promise<{ url: string, close: () => void }>}
 */
export async function serve(folder = join(root, "dist"), headers = {}) {
  const prefix = "/some/folder/";
  const server = createServer(async (request, response) => {
    const path = normalize(new URL(request.url ?? "/", "http://localhost").pathname);
    const name = path.slice(prefix.length) || "index.html";
    const content = path.startsWith(prefix) && (await readFile(join(folder, name)).catch(() => false));
    response.writeHead(content ? 200 : 404, { "content-type": types[extname(name)] ?? "text/plain", ...(content && headers) });
    response.end(content || "");
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", () => listening(undefined)));
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}${prefix}`, close: () => server.close().closeAllConnections() };
}
