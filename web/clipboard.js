// Copying, by the best means that the browser has.

/**
 * Copies with the old command, which is all that a page without HTTPS has. It also passes HTML on as it is, whereas
 * `navigator.clipboard` parses it under the page's security policy, which forbids the styles of the cells.
 * @param {string} text
 * @param {string} [html]
 */
function copySelection(text, html) {
  const focused = document.activeElement;
  const box = Object.assign(document.createElement("textarea"), { className: "unseen", value: text, readOnly: true });
  box.addEventListener("copy", (event) => {
    event.clipboardData?.setData("text/plain", text);
    if (html) event.clipboardData?.setData("text/html", html);
    event.preventDefault();
  });
  document.body.append(box);
  box.select();
  const copied = document.execCommand("copy");
  box.remove();
  if (focused instanceof HTMLElement) focused.focus();
  if (!copied) throw new Error("It has no clipboard for this page");
}

window.plateauCopy = async (text, html) => {
  if (html || !navigator.clipboard) copySelection(text, html);
  else await navigator.clipboard.writeText(text);
};
