// The compiler's messages on the page.

import { html } from "../../teaching/view/viewer/dom.js";

/**
 * A message as a sentence, in which what stands between backticks is code.
 * @param {string} message
 */
export function sentence(message) {
  const text = message.replace(/^[a-z]+(?= )/, (word) => (word === "whilec" ? word : word[0].toUpperCase() + word.slice(1)));
  const parts = text.replace(/(?<![.?!:])$/, ".").split("`");
  return html("span", {}, ...parts.map((part, at) => (at % 2 ? html("code", {}, part) : part)));
}

/**
 * The number of the line of `text` that a place is on.
 * @type {(text: string, place: number) => number}
 */
export const lineOf = (text, place) => text.slice(0, place).split("\n").length;
