// Elements and controls, in the classes of the rest of the page. Text is only ever set as text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export const box = (className, ...children) => element("div", { className }, ...children);

/** @param {string} text */
export const note = (text) => element("p", { className: "note" }, text);

/**
 * @param {string} className
 * @param {string} label
 * @param {() => void} action
 */
export const button = (className, label, action) =>
  element("button", { type: "button", className, onclick: action }, label);

/**
 * A button that opens the browser's file chooser.
 * @param {string} className
 * @param {string} label
 * @param {(files: File[]) => void} chosen
 */
export function fileButton(className, label, chosen) {
  const input = element("input", { type: "file", multiple: true });
  input.onchange = () => {
    chosen([...(input.files ?? [])]);
    input.value = "";
  };
  return element("label", { className: `file ${className}` }, label, input);
}

let controls = 0;

/**
 * A control under its label.
 * @param {string} label
 * @param {HTMLElement} control
 */
export function field(label, control) {
  control.id = `figure-control-${++controls}`;
  return box("field", box("caption", element("label", { htmlFor: control.id }, label)), control);
}

/**
 * Shows a value in a box, unless the user is typing another there.
 * @param {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} control
 * @param {string} value
 */
export function show(control, value) {
  if (control.dataset.shown !== value) control.value = control.dataset.shown = value;
}
