// Starts the page, and gives scripts `window.plateau` at once: calls made before the page is ready wait for it.

/** The folder of this build's files, which is this script's own. The single file has none. */
const assets = document.currentScript?.getAttribute("src")?.replace(/[^/]*$/, "") ?? "";

/**
 * The bytes of one of the build's files. The single-file page carries them itself, gzipped and in base64.
 * @param {string} name
 * @returns {Promise<Uint8Array<ArrayBuffer>>}
 */
async function plateauAsset(name) {
  const packed = document.getElementById(`asset:${name}`)?.textContent;
  if (packed) {
    const text = atob(packed);
    const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
    const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Uint8Array(await new Response(unpacked).arrayBuffer());
  }
  const response = await fetch(assets + name);
  if (!response.ok) throw new Error(`${response.status} ${response.statusText}`, { cause: response.status });
  return new Uint8Array(await response.arrayBuffer());
}

/** Fetches the manual's script, unless the page has it. */
async function loadManual() {
  if ("plateauManual" in globalThis) return;
  const script = Object.assign(document.createElement("script"), { src: `${assets}manual.js` });
  await new Promise((loaded, failed) => {
    script.onload = loaded;
    script.onerror = () => failed(new Error("manual.js did not come"));
    document.head.append(script);
  });
}

const MANUAL = "#manual=";

/** @param {string} fragment */
function openManual(fragment) {
  loadManual()
    .then(() => plateauManual.open(fragment.slice(MANUAL.length)))
    .catch((error) => alert(`The manual could not be loaded (${error}). Check the connection and try again.`));
}

// The address belongs to the analysis, so a link into the manual leaves it as it is.
document.addEventListener("click", (event) => {
  const link = event.target instanceof Element && event.target.closest(`a[href^="${MANUAL}"]`);
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  openManual(link.getAttribute("href") ?? "");
});

function followAddress() {
  if (!location.hash.startsWith(MANUAL)) return;
  openManual(location.hash);
  history.replaceState(null, "", location.href.split("#")[0]);
}
followAddress();
addEventListener("hashchange", followAddress);

const ready = plateauAsset("app_bg.wasm").then((bytes) => wasm_bindgen({ module_or_path: bytes }));

ready.catch((/** @type {unknown} */ error) => {
  // This page came from the browser's cache, and the site has since been upgraded. A reload asks the site for the page.
  const [visit] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  if (error instanceof Error && error.cause === 404 && visit && visit.type !== "reload") location.reload();
  const notice = document.getElementById("loading");
  if (notice) {
    notice.textContent = `Plateau could not start (${error}). Reload the page, in a browser from 2023 or later.`;
  }
});

window.plateau = {
  async fit(data, analysis, options) {
    await ready;
    const settings = typeof analysis === "string" ? analysis : JSON.stringify(analysis ?? null);
    return wasm_bindgen.fit(data, settings, { ...options });
  },
};
