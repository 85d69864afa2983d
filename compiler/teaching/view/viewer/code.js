// Colours for WHILE, and for the listings of the back end. This is for the eye only: it parses nothing.

/** @import { Listing } from "./types.js" */
import { html, refresh } from "./dom.js";

/** @typedef {{from: number, to: number, kind: string}} Token */

const KEYWORDS = new Set(
  `if then else while do skip true false not and or print read assert var int
   for to downto step begin end fi od done endif endwhile mod div
   proc procedure is val res call`.split(/\s+/),
);

const WHILE = new RegExp(
  [
    /(?<comment>(?:#|\/\/|(?<=(?:^|[\n;])[ \t]{0,40})(?:--|%) ).*|\/\*[^]*?(?:\*\/|$)|\(\*[^]*?\*\)|\{-[^]*?-\})/u,
    /(?<label>(?:\^|(?<=\])(?=_))(?:\{[^}\n]*\}|[\p{L}\d_'])+|(?<=\])\d[\d_]*)/u,
    /(?<word>[\p{L}_][\p{L}\d_']*)/u,
    /(?<number>\d+)/u,
    /(?<bracket>[[\]])/u,
  ]
    .map((part) => part.source)
    .join("|"),
  "gu",
);

/** The parts of a label, and of the two labels of a call. A `script` only says where they go. */
const LABEL = /(?<script>[{^}])|(?<raised>[^{^}]+)/g;
const CALL_LABELS = /(?<script>[{^}_])|(?<lowered>(?<=_\{)[^}]+|(?<=_)[^{^}]+)|(?<raised>(?<=\{)[^}]+|[^{^}_]+)/g;

const MACHINE = /(?<comment>;.*)|(?<bracket>(?<=^ +)[\da-f]+:)|(?<keyword>(?<=^ *|= |^ +[\da-f]+: +)[a-z][\w.]*(?![\w.]|,| =))|(?<number>(?<![\w.])-?\d\w*)/gm;

/** @type {(text: string, pattern: RegExp, start?: number) => Token[]} */
const matches = (text, pattern, start = 0) =>
  Array.from(text.matchAll(pattern), ({ 0: found, index, groups = {} }) => {
    const kind = Object.keys(groups).find((name) => groups[name]) ?? "";
    return { from: start + index, to: start + index + found.length, kind };
  });

/**
 * Most keywords are also good names. These are the ones that a program uses so.
 * @type {(variables: string[]) => string[]}
 */
export const keywordsAsNames = (variables) =>
  variables.map((name) => name.replace(/.*\./, "")).filter((name) => KEYWORDS.has(name));

/** @type {(text: string, names?: string[]) => Token[]} no word among the `names` is a keyword */
export function tokens(text, names = []) {
  let isCall = false;
  return matches(text, WHILE).flatMap((token) => {
    const word = text.slice(token.from, token.to);
    if (token.kind === "label") return matches(word, isCall ? CALL_LABELS : LABEL, token.from);
    if (word === "[" || word === "call") isCall = word === "call";
    if (token.kind !== "word") return token;
    return KEYWORDS.has(word) && !names.includes(word) ? { ...token, kind: "keyword" } : [];
  });
}

/** @type {(text: string, found: Token[]) => DocumentFragment} */
function painted(text, found) {
  const fragment = new DocumentFragment();
  let position = 0;
  for (const { from, to, kind } of found) {
    const word = text.slice(from, to);
    if (position < from) fragment.append(text.slice(position, from));
    if (kind === "raised" || kind === "lowered") fragment.append(html(kind === "raised" ? "sup" : "sub", {}, word));
    else if (kind !== "script") fragment.append(html("span", { class: kind }, word));
    position = to;
  }
  fragment.append(text.slice(position));
  return fragment;
}

/**
 * WHILE in colours, with its labels raised and lowered as in the book.
 * @type {(text: string, names?: string[]) => DocumentFragment}
 */
export const coloured = (text, names) => painted(text, tokens(text, names));

/** @type {(text: string) => HTMLElement} */
export const machineCode = (text) => html("pre", { class: "machine" }, painted(text, matches(text, MACHINE)));

/**
 * Writes a program in which each block can be selected, and shows what became of it.
 * @type {(pre: HTMLElement, listing: Listing, variables: string[]) => HTMLElement}
 */
export function writeListing(pre, { text, marks }, variables) {
  const names = keywordsAsNames(variables);
  const pieces = marks.flatMap(({ from, to, ...mark }, at) => [
    { text: text.slice(marks[at - 1]?.to, from), names, mark: null },
    { text: text.slice(from, to), names, mark },
  ]);
  pieces.push({ text: text.slice(marks.at(-1)?.to), names, mark: null });
  refresh(pre, pieces, ({ text, names, mark }) => {
    const { row, label, fate, remarks } = mark ?? {};
    const attributes = { "data-row": row, "data-label": label, class: fate, title: remarks?.join("\n") || null };
    // Between the blocks, what looks like a label may be in a comment, and is left as it is written.
    const found = tokens(text, names).filter(({ kind }) => mark || !["script", "raised", "lowered"].includes(kind));
    return html("span", attributes, painted(text, found));
  });
  return pre;
}
