// Making elements. Text only ever becomes a text node, so nothing in a program can become markup.

/**
 * @typedef {Record<string, string | number | boolean | null | undefined>} Attributes
 * @typedef {Node | string | null | undefined | false} Child
 */

/** @type {<E extends Element>(element: E, attributes: Attributes, children: Child[]) => E} */
function populate(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return populate(document.createElement(tag), attributes, children);
}

// The parser knows the namespace, so a report need not hold anything that looks like an address.
const SVG = new DOMParser().parseFromString("<svg>", "text/html").body.children[0].namespaceURI;

/** @type {(tag: string, attributes?: Attributes, ...children: Child[]) => Element} */
export const svg = (tag, attributes = {}, ...children) =>
  populate(document.createElementNS(SVG, tag), attributes, children);

/** @type {(element: Element, ...children: Child[]) => void} */
export function fill(element, ...children) {
  element.replaceChildren();
  populate(element, {}, children);
}

/** @type {WeakMap<Element, string>} the item that `refresh` made each element from */
const madeFrom = new WeakMap();

/**
 * Gives `parent` a child for each item. A child whose item has not changed stays, so that after a
 * keystroke the browser has little to lay out again. `make` must depend only on its item.
 * @type {<T>(parent: Element, items: T[], make: (item: T) => Element) => void}
 */
export function refresh(parent, items, make) {
  const children = Array.from(parent.children);
  items.forEach((item, at) => {
    const key = JSON.stringify(item);
    if (madeFrom.get(children[at]) === key) return;
    const child = make(item);
    madeFrom.set(child, key);
    if (children[at]) children[at].replaceWith(child);
    else parent.append(child);
  });
  for (const child of children.slice(items.length)) child.remove();
}

/** @type {(selector: string, within?: ParentNode) => HTMLElement[]} */
export const all = (selector, within = document) => Array.from(within.querySelectorAll(selector));

/** @type {(text: string, act: () => void, attributes?: Attributes) => HTMLButtonElement} */
export function button(text, act, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", act);
  return element;
}

/** @type {(text?: string | null) => HTMLElement} */
export const note = (text) => html("p", { class: "note" }, text);

/** @type {(number: number, noun: string) => string} */
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
