// What the user has typed and chosen, and how it outlives the page: in storage and in links.

/** The settings that a link shares. `session.rs` says what they mean, and `pane` is the open tab. */
export const DEFAULTS = {
  program: "",
  live: "",
  inputs: "",
  stdin: "",
  analysis: "lv",
  level: "2",
  exit: "union",
  pane: "table",
};

/**
 * @typedef {typeof DEFAULTS} Settings
 * @typedef {{settings: Settings, answers: Record<string, string>}} Saved
 */

const KEY = "whilec playground";

/** @type {(given: Record<string, unknown>) => Record<string, string>} */
const texts = (given) =>
  Object.fromEntries(Object.entries(given).flatMap(([name, value]) => (typeof value === "string" ? [[name, value]] : [])));

/** @type {(given: Record<string, unknown>) => Settings} */
export function complete(given) {
  const known = Object.entries(texts(given)).filter(([name]) => Object.hasOwn(DEFAULTS, name));
  return { ...DEFAULTS, ...Object.fromEntries(known) };
}

/**
 * Each tab has its own copy for a reload, and the last to change is there for the next visit.
 * @param {Saved} saved
 */
export function save(saved) {
  try {
    for (const storage of [sessionStorage, localStorage]) storage.setItem(KEY, JSON.stringify(saved));
  } catch {
    // Storage may be full or forbidden, and the page works without it.
  }
}

/** @returns {Saved | null} */
export function restore() {
  try {
    const { settings, answers } = JSON.parse(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "");
    return { settings: complete(settings), answers: texts(answers) };
  } catch {
    return null;
  }
}

/** @param {Settings} settings */
export function linkTo(settings) {
  const defaults = new Map(Object.entries(DEFAULTS));
  const shared = Object.entries(settings).filter(([name, value]) => name === "program" || value !== defaults.get(name));
  return `${location.href.split("#")[0]}#${new URLSearchParams(shared)}`;
}

/** The settings in the address, which is then cleared so that a reload keeps later edits. */
export function takeLink() {
  const given = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (!("program" in given)) return null;
  history.replaceState(null, "", location.pathname + location.search);
  return complete(given);
}
