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
  layout: "free",
  pane: "table",
};

/**
 * @typedef {typeof DEFAULTS} Settings
 * @typedef {{settings: Settings, answers: Record<string, string>}} Saved
 */

/** Where the page's state is kept, and the work that an example, a link or an exercise replaced. */
export const PRESENT = "whilec playground";
export const REPLACED = "whilec playground, replaced";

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
 * @param {string} key
 * @param {Saved | null} saved
 */
export function save(key, saved) {
  try {
    for (const storage of [sessionStorage, localStorage]) storage.setItem(key, JSON.stringify(saved));
  } catch {
    // Storage may be full or forbidden, and the page works without it.
  }
}

/** @type {(key: string) => Saved | null} */
export function restore(key) {
  try {
    const { settings, answers } = JSON.parse(sessionStorage.getItem(key) ?? localStorage.getItem(key) ?? "");
    return { settings: complete(settings), answers: texts(answers) };
  } catch {
    return null;
  }
}

/**
 * Only a run and an optimisation for the inputs need them, so elsewhere a wrong one is no obstacle.
 * @type {(settings: Settings) => Settings}
 */
export const relevant = (settings) =>
  ["run", "derivation"].includes(settings.pane) || settings.level === "inputs" ? settings : { ...settings, inputs: "" };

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
