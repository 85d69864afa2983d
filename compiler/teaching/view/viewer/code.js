// Colours for WHILE, and for the listings of the back end. This is for the eye only: it parses nothing.

/** @import { Listing } from "./types.js" */
import { html } from "./dom.js";

/** @typedef {{from: number, to: number, kind: string}} Token */

const KEYWORDS = new Set(
  `if then else while do skip true false not and or print read assert var int
   for to downto step repeat until begin end fi od done endif endwhile elif mod div`.split(/\s+/),
);

const WHILE = new RegExp(
  [
    /(?<comment>(?:#|\/\/).*|\/\*[^]*?(?:\*\/|$))/u,
    /(?<label>(?<=\])(?:\^(?:\{[^}\n]*\}|[\p{L}\d_']+)|\d+))/u,
    /(?<word>[\p{L}_][\p{L}\d_']*)/u,
    /(?<number>\d+)/u,
    /(?<bracket>[[\]])/u,
  ]
    .map((part) => part.source)
    .join("|"),
  "gu",
);

const MACHINE = /(?<comment>;.*)|(?<keyword>(?<=^\s*|= )[a-z][\w.]*(?![\w.]|,| =))|(?<number>(?<![\w.])-?\d\w*)/gm;

/**
 * Most keywords are also good names, so a word is not one if it is among the `variables`.
 * @type {(text: string, variables?: string[], pattern?: RegExp) => Token[]}
 */
export function tokens(text, variables = [], pattern = WHILE) {
  return [...text.matchAll(pattern)].flatMap(({ 0: found, index: from, groups = {} }) => {
    const kind = Object.keys(groups).find((name) => groups[name]) ?? "";
    if (kind === "word" && (!KEYWORDS.has(found) || variables.includes(found))) return [];
    return { from, to: from + found.length, kind: kind === "word" ? "keyword" : kind };
  });
}

/**
 * Text in colours, with its labels raised as in the book.
 * @type {(text: string, variables?: string[], pattern?: RegExp) => DocumentFragment}
 */
export function coloured(text, variables, pattern) {
  const fragment = new DocumentFragment();
  let position = 0;
  for (const { from, to, kind } of tokens(text, variables, pattern)) {
    const word = text.slice(from, to);
    const token = kind === "label" ? html("sup", {}, word.replace(/[{^}]/g, "")) : html("span", { class: kind }, word);
    fragment.append(text.slice(position, from), token);
    position = to;
  }
  fragment.append(text.slice(position));
  return fragment;
}

/** @type {(text: string) => HTMLElement} */
export const machineCode = (text) => html("pre", { class: "machine" }, coloured(text, [], MACHINE));

/**
 * A program in which each block can be selected, and shows what became of it.
 * @type {(listing: Listing, variables: string[]) => HTMLElement}
 */
export function listing({ text, marks }, variables) {
  const pre = html("pre");
  let position = 0;
  for (const { from, to, row, label, fate, remarks } of marks) {
    const attributes = { "data-row": row, class: fate, title: remarks?.join("\n") || null };
    const block = html("span", attributes, coloured(text.slice(from, to), variables), label && html("sup", {}, label));
    pre.append(coloured(text.slice(position, from), variables), block);
    position = to;
  }
  pre.append(coloured(text.slice(position), variables));
  return pre;
}
