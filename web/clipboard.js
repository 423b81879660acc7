// Copying, by the best means that the browser has.

/** A page that is served without HTTPS has only the old command, which copies a selection. @param {string} text */
function copySelection(text) {
  const focused = document.activeElement;
  const box = Object.assign(document.createElement("textarea"), { className: "unseen", value: text, readOnly: true });
  // Or its tabs would be copied as spaces.
  box.style.whiteSpace = "pre";
  document.body.append(box);
  box.select();
  const copied = document.execCommand("copy");
  box.remove();
  if (focused instanceof HTMLElement) focused.focus();
  if (!copied) throw new Error("It has no clipboard for this page");
}

window.plateauCopy = async (text, html) => {
  if (html && navigator.clipboard?.write && "ClipboardItem" in window) {
    const versions = Object.entries({ "text/plain": text, "text/html": html });
    const blobs = versions.map(([type, content]) => [type, new Blob([content], { type })]);
    await navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
  } else if (navigator.clipboard) {
    await navigator.clipboard.writeText(text);
  } else {
    copySelection(text);
  }
};
