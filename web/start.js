// Starts the page, and gives scripts `window.plateau` at once: calls made before the page is ready wait for it.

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
  // The names stay the same from one release to the next, so a cached copy is checked first.
  const response = await fetch(name, { cache: "no-cache" });
  if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
  return new Uint8Array(await response.arrayBuffer());
}

/**
 * Puts the controls for published figures in place, after fetching their script if the page does not carry it.
 * @type {typeof plateauFigure.mount}
 */
window.plateauMountFigure = async (...parameters) => {
  if (!("plateauFigure" in globalThis)) {
    const script = Object.assign(document.createElement("script"), { src: "figure.js" });
    await new Promise((loaded, failed) => {
      script.onload = loaded;
      script.onerror = () => failed(new Error("figure.js did not come"));
      document.head.append(script);
    });
  }
  return plateauFigure.mount(...parameters);
};

const ready = plateauAsset("app_bg.wasm").then((bytes) => wasm_bindgen({ module_or_path: bytes }));

ready.catch((/** @type {unknown} */ error) => {
  const notice = document.getElementById("loading");
  if (notice) {
    notice.textContent = `Plateau could not start (${error}). Reload the page, in a browser from 2023 or later.`;
  }
});

window.plateau = {
  async fit(data, analysis, options) {
    await ready;
    const settings = typeof analysis === "string" ? analysis : JSON.stringify(analysis ?? null);
    const bytes = (/** @type {unknown} */ file) => (typeof file === "string" ? new TextEncoder().encode(file) : file);
    const lifeTable = Array.isArray(options?.lifeTable) ? options.lifeTable.map(bytes) : bytes(options?.lifeTable);
    return wasm_bindgen.fit(bytes(data), settings, { ...options, lifeTable });
  },
};
