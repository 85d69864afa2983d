// The compiler's messages on the page.

import { html } from "./dom.js";

/**
 * A message, in which what stands between backticks is code.
 * @type {(message: string) => HTMLElement}
 */
export const phrase = (message) =>
  html("span", {}, ...message.split("`").map((part, at) => (at % 2 ? html("code", {}, part) : part)));

/**
 * The same with a capital and a full stop.
 * @param {string} message
 */
export function sentence(message) {
  const text = message.replace(/^[a-z]+(?=:? )/, (word) => (word === "whilec" ? word : word[0].toUpperCase() + word.slice(1)));
  return phrase(text.replace(/(?<![.?!:])$/, "."));
}

/**
 * The number of the line of `text` that a place is on.
 * @type {(text: string, place: number) => number}
 */
export const lineOf = (text, place) => text.slice(0, place).split("\n").length;
