// Check my answer: a blank table to fill in, or a box to paste one in, and the judge's verdict.

/** @import { Topic, View } from "../../teaching/view/viewer/types.js" */
/** @import { Child } from "../../teaching/view/viewer/dom.js" */
/** @import { Problem } from "./compiler.js" */
/** @import { Settings } from "./settings.js" */
import { button, fill, html, note } from "../../teaching/view/viewer/dom.js";
import { lineOf, sentence } from "../../teaching/view/viewer/messages.js";
import { emptyTable, writeTable } from "../../teaching/view/viewer/table.js";
import { Compiler, Stopped, reasonOf } from "./compiler.js";

/**
 * @typedef {object} Judgement as `whilec verify --table` gives it
 * @property {string} verdict
 * @property {string[]} remarks on how the table was read
 * @property {{set: string, from: string | null, states: Record<string, string>[], difference: string} | null} witness
 * @property {{label: string, column: string, expected: (string | string[])[]}[]} mistakes those in kill and gen
 * @property {string | null} [by_other_final_exit]
 *
 * @typedef {object} Marked
 * @property {Judgement} judgement
 * @property {number} cells
 * @property {number} correct
 * @property {{cell: string, given: string, expected: string}[]} mistakes
 * @property {string[]} consequences
 * @property {string} explanation
 */

/** @type {Record<string, [mood: string, headline: string, meaning: string]>} */
const VERDICTS = {
  least: ["good", "Correct.", "This is the least solution."],
  greatest: ["good", "Correct.", "This is the greatest solution."],
  equations: ["fair", "Safe, but not the best.", "It solves the equations, but another solution is more precise."],
  constraints: ["fair", "Safe, but not exact.", "It solves the constraints, but not the equations."],
  none: ["bad", "Not a solution.", "It breaks a constraint of the analysis."],
};

const WRONG_TRANSFER = ["fair", "Not quite.", "Entry and exit are right, but kill and gen are not."];

export class Check {
  compiler = new Compiler();

  /** @type {Record<string, string>} what has been typed, for each analysis and cell */
  answers = {};

  /** @type {{view: View, topic: Topic} | null} */
  task = null;

  onAnswer = () => {};

  /** @type {(row: number) => void} */
  onRow = () => {};

  grid = html("div");
  pasted = html("textarea", { id: "pasted", rows: 9, spellcheck: "false", "aria-label": "Your table" });
  result = html("div", { id: "verdict", "aria-live": "polite" });
  mode = html(
    "select",
    { id: "mode", "aria-label": "How to answer" },
    new Option("Fill in", "sides"),
    new Option("Fill in, with kill and gen", "all"),
    new Option("Paste a table", "paste"),
  );
  finalExit = html("input", { type: "checkbox", id: "final-exit" });
  rule = html("label", { class: "note" }, this.finalExit, " My course lets nothing flow out of a final label (", html("code", {}, "--final-exit=empty"), ")");

  /**
   * @param {() => Settings} settings
   * @param {() => void} newExercise
   */
  constructor(settings, newExercise) {
    this.settings = settings;
    this.pasted.placeholder = "Paste a table as text, Markdown, LaTeX or CSV, or from a spreadsheet:\n\n1: ∅ {x}\n2: {x} {x, y}";
    const check = html("button", { class: "primary" }, "Check");
    const actions = html("div", { class: "actions" }, check, this.mode, button("New exercise", newExercise));
    const pane = html("div", { class: "pane form" }, this.result, this.grid, this.rule);
    this.element = html("form", { id: "check", autocomplete: "off" }, actions, pane);
    this.element.addEventListener("submit", (event) => {
      event.preventDefault();
      this.judge();
    });
    this.mode.addEventListener("change", () => {
      this.answers.mode = this.mode.value;
      this.onAnswer();
      this.draw();
    });
    this.grid.addEventListener("input", ({ target }) => {
      if (!(target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement)) return;
      this.answers[target.name] = target.value;
      this.result.classList.add("stale");
      target.className = "";
      this.onAnswer();
    });
  }

  /**
   * @param {View} view
   * @param {Topic} topic
   */
  show(view, topic) {
    this.task = { view, topic };
    this.draw();
  }

  get columns() {
    return [...(this.mode.value === "all" && this.task?.topic.kind === "sets" ? ["kill", "gen"] : []), "entry", "exit"];
  }

  get inputs() {
    return Array.from(this.grid.querySelectorAll("input"));
  }

  draw() {
    if (!this.task) return;
    const { view, topic } = this.task;
    this.compiler.stop();
    fill(this.result);
    this.mode.value = ["all", "paste"].includes(this.answers.mode) ? this.answers.mode : "sides";
    this.rule.hidden = !["lv", "slv"].includes(topic.word);
    if (topic.kind === "chains") return fill(this.grid, note("Chains have no entry and exit to check. Choose another analysis."));
    if (this.mode.value === "paste") {
      this.pasted.name = `${topic.word} pasted`;
      this.pasted.value = this.answers[this.pasted.name] ?? "";
      return fill(this.grid, this.pasted);
    }
    const cells = view.rows.map(({ label }, row) => this.columns.map((column) => ({ row, cell: `${column}(${label})` })));
    const table = emptyTable();
    writeTable(table, view, this.columns, cells, ({ row, cell }) => {
      const name = `${topic.word} ${cell}`;
      const attributes = { type: "text", name, value: this.answers[name], "aria-label": cell };
      const input = html("input", { ...attributes, spellcheck: "false", autocapitalize: "off" });
      input.addEventListener("focus", () => this.onRow(row));
      return html("td", {}, input);
    });
    fill(this.grid, note(advice(topic)), table, note(view.notes.rows));
  }

  /** The grid as a table that the judge reads, with the input that each part of it comes from. */
  written() {
    const [{ columns, inputs }, parts] = [this, /** @type {{input: HTMLElement, from: number}[]} */ ([])];
    let text = ["l", ...columns].join("\t");
    inputs.forEach((input, at) => {
      if (at % columns.length === 0) text += `\n${this.task?.view.rows[at / columns.length].label}`;
      parts.push({ input, from: text.length });
      text += `\t${braced(input.value.replace(/\s+/g, " ").trim(), this.task?.topic)}`;
    });
    return { text, parts };
  }

  async judge() {
    if (!this.task || this.task.topic.kind === "chains") return;
    const { text, parts } = this.mode.value === "paste" ? { text: this.pasted.value, parts: [] } : this.written();
    for (const input of this.inputs) Object.assign(input, { className: "", ariaInvalid: null });
    try {
      /** @type {Marked | {errors: Problem[]}} */
      const reply = await this.compiler.ask("check", { settings: this.settings(), table: text });
      if ("errors" in reply) {
        const lines = reply.errors.map(({ from, message, details }) => {
          const input = parts.findLast((part) => part.from <= from)?.input;
          if (input) Object.assign(input, { className: "wrong", ariaInvalid: "true" });
          const place = input?.ariaLabel ?? `Line ${lineOf(text, from)}`;
          return html("p", {}, `${place}: `, ...[message, ...details].flatMap((line) => [sentence(line), " "]));
        });
        this.announce("bad", html("p", {}, html("b", {}, "The table cannot be read.")), ...lines);
      } else this.showMarks(reply);
    } catch (error) {
      if (!(error instanceof Stopped)) this.announce("bad", html("p", {}, sentence(reasonOf(error))));
    }
  }

  /** @param {Marked} marked */
  showMarks({ judgement, cells, correct, mistakes, consequences, explanation }) {
    const transfer = judgement.mistakes.map(({ column, label }) => `${column}(${label})`);
    const wrong = mistakes.map(({ cell }) => cell);
    for (const input of this.inputs) {
      const cell = input.ariaLabel ?? "";
      input.className = [...wrong, ...transfer].includes(cell) ? "wrong" : consequences.includes(cell) ? "follows" : "right";
      input.ariaInvalid = String(input.className !== "right");
    }
    /** @type {(title: string, names: string[]) => Child} */
    const list = (title, names) => names.length > 0 && html("p", {}, `${title}: `, html("code", {}, names.join(", ")));
    const corrections = mistakes.map(({ cell, given, expected }) => `${cell} should be ${expected}, not ${given}`);
    corrections.push(...judgement.mistakes.map(({ expected }, at) => `${transfer[at]} should be ${setText(expected)}`));
    const verdict = VERDICTS[judgement.verdict];
    const [mood, headline, meaning] = transfer.length && verdict[0] === "good" ? WRONG_TRANSFER : verdict;
    const setting = this.finalExit.checked ? "cleared" : "ticked";
    this.announce(
      mood,
      html("p", {}, html("b", {}, headline), ` ${meaning} ${correct} of ${cells} entries and exits are right.`),
      ...judgement.remarks.map((remark) => html("p", {}, sentence(remark))),
      list("Wrong", wrong),
      list("Wrong only as a consequence", consequences),
      list("Wrong in kill and gen", transfer),
      judgement.by_other_final_exit &&
        html("p", {}, `With the box below ${setting}, the verdict would be “${VERDICTS[judgement.by_other_final_exit][1]}”`),
      witness(judgement),
      corrections.length > 0 && folded("Show the right values", corrections.join("\n")),
      folded("The judge's reasons in full", explanation),
    );
  }

  /** @type {(mood: string, ...children: Child[]) => void} */
  announce(mood, ...children) {
    this.result.className = "";
    fill(this.result, html("div", { class: `banner ${mood}` }, ...children));
    this.result.scrollIntoView({ block: "nearest" });
  }
}

/** @type {(set: (string | string[])[]) => string} */
const setText = (set) =>
  set.length ? `{${set.map((element) => (Array.isArray(element) ? `(${element.join(", ")})` : element)).join(", ")}}` : "∅";

/** @type {(title: string, text: string) => HTMLElement} */
const folded = (title, text) => html("details", {}, html("summary", {}, title), html("pre", {}, text));

/** @param {Judgement} judgement */
function witness({ witness }) {
  if (!witness) return null;
  const { set, from, states, difference } = witness;
  const state = (/** @type {Record<string, string>} */ values) =>
    html("p", { class: "state" }, ...Object.entries(values).map((pair) => html("span", { class: "value" }, pair.join(" ↦ "))));
  const claim = states.length > 1 ? `These two states agree on your ${set}.` : `This initial state refutes your ${set}.`;
  const start = states.length > 1 && from ? `Run each from label ${from}. ` : "";
  const end = html("p", {}, start, sentence(difference));
  return html("div", { id: "witness" }, html("p", {}, html("b", {}, "Witness."), ` ${claim}`), ...states.map(state), end);
}

/** @param {Topic} topic */
function advice({ word, kind }) {
  /** @type {Record<string, string>} */
  const samples = {
    rd: "(x, ?), (y, 2)",
    ae: "a + b, a * b",
    vb: "a + b, a * b",
    sign: "x: {0, +}, y: {-}",
    parity: "x: even, y: top",
    const: "x: 3, y: top",
    interval: "x: [0, 9], y: [1, inf]",
  };
  const blank = kind === "sets" ? "A blank cell is ∅." : "Write “unreachable” for ⊥.";
  return `Fill in each cell like this: ${samples[word] ?? "x, y"}. ${blank} Enter checks the table.`;
}

/**
 * A cell of the grid needs no braces, but the judge would then have to guess where it ends.
 * @type {(cell: string, topic?: Topic) => string}
 */
function braced(cell, topic) {
  if (!cell) return topic?.kind === "sets" ? "∅" : "";
  const isWhole = /^[{∅Øø⊥]|^-$/.test(cell) || (topic?.kind === "values" && /^\p{L}+$/u.test(cell));
  return isWhole ? cell : `{${cell}}`;
}
