// Stock Firefox and WebKit, which Playwright cannot drive, behind one small interface.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

import { expect } from "@playwright/test";
import WebSocket from "ws";

/**
 * @typedef {object} Driver
 * @property {(url: string) => Promise<void>} open Goes to an address, and waits for it to load.
 * @property {() => Promise<void>} reload
 * @property {(run: Function, ...values: unknown[]) => Promise<any>} evaluate Runs a function in the page. Values cross as JSON.
 * @property {(xpath: string) => Promise<void>} click Clicks with the browser's own mouse.
 * @property {() => Promise<Buffer>} screenshot
 * @property {() => Promise<string[]>} errors The script errors since the last call.
 * @property {() => Promise<void>} close
 */

const size = { width: 1440, height: 900 };

function find(variable, names, packages) {
  const given = process.env[variable];
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = (name) => (name.includes("/") ? name : folders.map((folder) => join(folder, name)));
  const found = (given ? [given] : names).flatMap(onPath).find(existsSync);
  if (found) return found;
  throw new Error(`${given || names[0]} is missing. Install it (on Debian: apt install ${packages}), or leave its engine out of PLATEAU_ENGINES.`);
}

/** Polls until `look` gives something, and gives that. */
async function until(message, look) {
  let found;
  await expect.poll(async () => (found = await look()), { message, intervals: [50] }).toBeTruthy();
  return found;
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A temporary home and the programs that run in it. They end when it closes, or failing that when Node exits. */
class Home {
  folder = mkdtempSync(join(tmpdir(), "plateau-"));
  #running = new Map();

  constructor() {
    process.once("exit", this.close);
  }

  /** Starts a program, and gives a function for what it has printed so far, which fails if it has ended. */
  start(program, parameters, variables = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !/^XDG_\w+_HOME$/.test(name));
    const env = { ...Object.fromEntries(inherited), HOME: this.folder, TMPDIR: this.folder, ...variables };
    // In a group of its own, so that its children end with it.
    const child = spawn(program, parameters, { env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    let [printed, ended] = ["", false];
    for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (printed += text));
    child.on("error", (error) => (printed += error));
    this.#running.set(child, new Promise((closed) => child.on("close", () => closed((ended = true)))));
    return () => {
      if (ended) throw new Error(`${program} has ended: ${printed}`);
      return printed;
    };
  }

  close = async () => {
    process.off("exit", this.close);
    for (const { pid } of [...this.#running.keys()].reverse()) {
      try {
        if (pid) process.kill(-pid);
      } catch (error) {
        if (error.code !== "ESRCH") throw error;
      }
    }
    await Promise.all(this.#running.values());
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  };
}

/** Firefox sets many more by itself when it is driven, but only after it has started. */
const preferences = {
  // The tests use a numeric address, so with no names to look up nothing else can be reached.
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "app.normandy.enabled": false,
  "app.update.disabledForTesting": true,
  "browser.newtabpage.enabled": false,
  "browser.region.update.enabled": false,
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "browser.search.update": false,
  "datareporting.healthreport.uploadEnabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "datareporting.usage.uploadEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "extensions.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
  "toolkit.telemetry.unified": false,
};

/** Firefox, through WebDriver BiDi. */
async function firefox(home) {
  const program = find("FIREFOX", ["firefox-esr", "firefox"], "firefox-esr");
  const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(home.folder, "user.js"), lines.join(""));
  const parameters = ["--headless", "--no-remote", "--profile", home.folder, "--remote-debugging-port=0", "about:blank"];
  const printed = home.start(program, parameters, { MOZ_CRASHREPORTER_DISABLE: "1" });
  const [, address] = await until("Firefox listens", () => /BiDi listening on (\S+)\n/.exec(printed()));
  const socket = new WebSocket(`${address}/session`);
  await once(socket, "open");

  const [replies, errors] = [[], []];
  socket.on("message", (text) => {
    const message = JSON.parse(text);
    if (message.type !== "event") replies[message.id](message);
    else if (message.params.level === "error") errors.push(message.params.text);
  });
  socket.on("close", () => replies.forEach((reply) => reply({ error: "closed", message: "Firefox has gone" })));
  async function send(method, params) {
    const { result, error, message } = await new Promise((reply) => {
      socket.send(JSON.stringify({ id: replies.push(reply) - 1, method, params }));
    });
    if (error) throw new Error(`${method}: ${error}: ${message}`);
    return result;
  }

  await send("session.new", { capabilities: {} });
  await send("session.subscribe", { events: ["log.entryAdded"] });
  const { context } = await send("browsingContext.create", { type: "tab" });
  await send("browsingContext.setViewport", { context, viewport: size });
  return {
    open: (url) => send("browsingContext.navigate", { context, url, wait: "complete" }),
    reload: () => send("browsingContext.reload", { context, wait: "complete" }),
    run: async (expression) => {
      const { result, exceptionDetails } = await send("script.evaluate", { expression, target: { context }, awaitPromise: true });
      if (exceptionDetails) throw new Error(exceptionDetails.text);
      return result.value;
    },
    perform: (actions) => send("input.performActions", { context, actions }),
    capture: async () => (await send("browsingContext.captureScreenshot", { context })).data,
    errors: async () => errors.splice(0),
  };
}

/** WebKitGTK, through classic WebDriver. */
async function webkit(home) {
  const program = find("WEBKIT_DRIVER", ["WebKitWebDriver"], "webkit2gtk-driver");
  const variables = { GDK_BACKEND: "x11", GIO_USE_PROXY_RESOLVER: "dummy", NO_AT_BRIDGE: "1" };
  if (!process.env.DISPLAY) {
    const screen = home.start(find("XVFB", ["Xvfb"], "xvfb"), ["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1600x1200x24"]);
    variables.DISPLAY = `:${(await until("Xvfb has a display", () => /^(\d+)\n/m.exec(screen())))[1]}`;
  }
  const port = await freePort();
  const printed = home.start(program, ["--host=127.0.0.1", `--port=${port}`], variables);
  async function send(path, body) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, body && { method: "POST", body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  }

  await until("WebKitWebDriver listens", () => send("/status").catch(() => void printed()));
  const { sessionId } = await send("/session", { capabilities: { alwaysMatch: { timeouts: { script: null } } } });
  const command = (path, body) => send(`/session/${sessionId}/${path}`, body);
  await command("window/rect", size);
  const run = (expression) => command("execute/sync", { script: `return ${expression}`, args: [] });

  // Classic WebDriver has no console, and runs nothing before a page's own scripts. So errors are heard from the end
  // of loading, and an earlier one shows only by what it breaks.
  const errors = [];
  const collect = async () => errors.push(...(await run("window.heardErrors?.splice(0) ?? []")));
  async function go(path, body) {
    await collect();
    await command(path, body);
    await run(`(${listen})()`);
  }
  return {
    open: (url) => go("url", { url }),
    reload: () => go("refresh", {}),
    run,
    perform: (actions) => command("actions", { actions }),
    capture: () => command("screenshot"),
    errors: () => collect().then(() => errors.splice(0)),
  };
}

/** Runs in the page: keeps what the console would show as errors. */
function listen() {
  if (window.heardErrors) return;
  window.heardErrors = [];
  console.error = (...parts) => window.heardErrors.push(parts.join(" "));
  addEventListener("error", ({ message }) => console.error(message));
  addEventListener("unhandledrejection", ({ reason }) => console.error(reason));
  addEventListener("securitypolicyviolation", (event) => console.error(event.violatedDirective, "blocked", event.blockedURI));
}

/** Runs in the page: brings an element into view, and gives its middle if a click there would reach it. */
function middle(xpath) {
  const element = document.evaluate(xpath, document, null, XPathResult.FIRST_ORDERED_NODE_TYPE).singleNodeValue;
  if (!element) return null;
  element.scrollIntoView({ block: "center", behavior: "instant" });
  const { left, top, width, height } = element.getBoundingClientRect();
  const [x, y] = [Math.round(left + width / 2), Math.round(top + height / 2)];
  return element.contains(document.elementFromPoint(x, y)) && { x, y };
}

const starters = { firefox, webkit };

export const engines = (process.env.PLATEAU_ENGINES ?? "firefox,webkit").match(/[^,\s]+/g) ?? [];

/**
 * Starts an engine with a fresh profile.
 * @returns {Promise<Driver>}
 */
export async function launch(engine) {
  if (!Object.hasOwn(starters, engine)) throw new Error(`PLATEAU_ENGINES takes firefox and webkit, not ${engine}.`);
  const home = new Home();
  const { open, reload, run, perform, capture, errors } = await starters[engine](home).catch(async (error) => {
    await home.close();
    throw error;
  });
  const evaluate = async (action, ...values) =>
    JSON.parse(await run(`(async () => JSON.stringify((await (${action})(...${JSON.stringify(values)})) ?? null))()`));
  async function click(xpath) {
    const point = await until(`${xpath} can be clicked`, () => evaluate(middle, xpath));
    const actions = [{ type: "pointerMove", ...point }, { type: "pointerDown", button: 0 }, { type: "pointerUp", button: 0 }];
    await perform([{ type: "pointer", id: "mouse", parameters: { pointerType: "mouse" }, actions }]);
  }
  const screenshot = async () => Buffer.from(await capture(), "base64");
  return { open, reload, evaluate, click, screenshot, errors, close: home.close };
}
