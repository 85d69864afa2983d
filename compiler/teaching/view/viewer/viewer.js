// The linked panes of the report and the playground. They draw what whilec computed, and nothing
// here analyses or runs a program.
//
// A report has no bundler: it joins these modules into one, without their `import` lines. So each
// import takes one line, and no two modules declare the same name.

/** @import { Topic, View } from "./types.js" */
import { coloured, keywordsAsNames, writeListing } from "./code.js";
import { DerivationSequence } from "./derivation.js";
import { all, button, fill, html, note, refresh } from "./dom.js";
import { Tabs, card } from "./frame.js";
import { FlowGraph } from "./graph.js";
import { phrase } from "./messages.js";
import { AnalysisTable } from "./table.js";

/** @type {Record<string, number>} how far each key moves among the blocks of a pane */
const MOVES = { Enter: 0, " ": 0, ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };

export class Viewer {
  /** @type {View | null} */
  view = null;

  /** @type {{row: number | null, variable: number | null, next: number | null}} */
  chosen = { row: null, variable: null, next: null };

  /** Is called when the user chooses another analysis or tab. */
  onChoice = () => {};

  /** Is called when the blocks that stand out have changed. */
  onPaint = () => {};

  menu = html("select", { id: "analysis" });
  liveOut = html("p", { id: "live-out" });
  variables = html("div", { id: "variables", role: "group", "aria-label": "Show where a variable is live" });
  selection = html("p", { id: "selection", class: "legend", "aria-live": "polite" });
  optimised = { text: html("pre"), leftOut: note(), remarks: html("ul", { class: "remarks", "aria-label": "Remarks" }) };
  graph = new FlowGraph();
  table = new AnalysisTable(this.graph, () => this.makeSelectable());
  derivation = new DerivationSequence((next) => this.choose({ next }));
  tabs = new Tabs(() => {
    this.paint();
    this.onChoice();
  });

  /**
   * @param {HTMLElement} source what shows the program: a listing or an editor
   * @param {Topic[]} topics
   */
  constructor(source, topics) {
    this.menu.append(...topics.map(({ title, word }) => new Option(title, word)));
    this.menu.addEventListener("change", () => this.onChoice());
    this.tabs.add("Table", this.table.element);
    this.tabs.add("Derivation", this.derivation.element);
    this.liveField = html("div", { class: "field live-field" }, this.liveOut);
    const analysis = html("label", { class: "field" }, html("b", {}, "Analysis"), this.menu);
    this.bar = html("div", { id: "settings" }, analysis, this.liveField);
    this.main = html(
      "main",
      {},
      card("source", "Program", null, source, this.selection),
      card("optimised", "Optimised", null, html("div", { class: "pane" }, ...Object.values(this.optimised))),
      card("graph", "Flow graph", null, this.graph.element, this.variables),
      card("work", "Tables and runs", this.tabs.list, this.tabs.panels),
    );
    this.main.addEventListener("click", (event) => this.pick(event, 0));
    this.main.addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.choose({ row: null, variable: null });
      const isOnBlock = event.target instanceof Element && event.target.matches("[data-row]");
      if (isOnBlock && event.key in MOVES && !event.altKey) {
        event.preventDefault();
        this.pick(event, MOVES[event.key]);
      }
    });
  }

  /**
   * Where a page may put controls of its own, in the title bar of a card.
   * @param {string} id
   */
  tools(id) {
    return all(`#${id} .tools`, this.main)[0];
  }

  /** @param {View} view */
  show(view) {
    const name = this.view?.variables[this.chosen.variable ?? -1];
    const variable = view.variables.findIndex((other) => other === name);
    this.view = view;
    this.chosen.variable = variable < 0 || !view.analyses ? null : variable;
    this.describeLiveOut(view);
    const chips = view.variables.map((name, variable) =>
      button(name, () => this.choose({ variable: this.chosen.variable === variable ? null : variable })),
    );
    const leftOut = view.notes.variables && note(view.notes.variables);
    fill(this.variables, chips.length > 0 && html("span", {}, "Show where live"), ...chips, leftOut);
    writeListing(this.optimised.text, view.optimised, view.variables);
    this.optimised.leftOut.textContent = view.optimised.note;
    writeRemarks(this.optimised.remarks, view);
    this.derivation.draw(view);
    this.showAnalysis();
  }

  /** @param {View} view the same as is shown, but with the graph that that lacks */
  addGraph(view) {
    this.view = view;
    this.showAnalysis();
  }

  /** Shows the analysis that the menu names. */
  showAnalysis() {
    if (!this.view) return;
    const analysis = this.view.analyses?.find(({ word }) => word === this.menu.value);
    if (analysis) this.table.draw(this.view, analysis.table);
    else if (this.view.graph) this.graph.draw(this.view.graph);
    if (!analysis?.table) this.makeSelectable();
  }

  /** Makes the blocks that have just been drawn work like the others. */
  makeSelectable() {
    // Each pane is one stop for the Tab key, and the arrow keys move within it.
    for (const pane of all(".pane:not(.form)", this.main)) {
      all("[data-row]:not([tabindex])", pane).forEach((block) => {
        block.tabIndex = -1;
        if (block.tagName !== "TR") block.role = "button";
      });
      if (!pane.querySelector("[data-row][tabindex='0']")) pane.querySelector("[data-row]")?.setAttribute("tabindex", "0");
    }
    this.paint();
  }

  /** @param {View} view */
  describeLiveOut({ liveOut: { tables, optimiser } }) {
    /** @type {(set: string) => HTMLElement} */
    const code = (set) => html("code", { title: set }, set);
    if (tables === optimiser) fill(this.liveOut, code(tables), " in the tables and for the optimiser");
    else fill(this.liveOut, code(tables), " in the tables, as in the book; the optimiser keeps ", code(optimiser));
  }

  /**
   * Selects the block that an event is on, or the one that is `move` places further in its pane.
   * @param {Event} event
   * @param {number} move
   */
  pick({ target }, move) {
    const from = target instanceof Element ? target.closest("[data-row]") : null;
    const pane = from?.closest(".pane:not(.form)");
    if (!pane) return;
    const blocks = all("[data-row]", pane);
    const block = blocks[blocks.findIndex((other) => other === from) + move];
    if (!block) return;
    for (const other of blocks) other.tabIndex = other === block ? 0 : -1;
    block.focus({ preventScroll: move === 0 });
    this.choose({ row: Number(block.dataset.row) });
  }

  /** @param {Partial<Viewer["chosen"]>} change */
  choose(change) {
    Object.assign(this.chosen, change);
    this.paint();
    if (change.row != null) all(".selected", this.main).forEach(reveal);
    if (change.next != null) all(".current", this.main).forEach(reveal);
  }

  /**
   * The classes that make a block stand out, each with whether it applies.
   * @param {number | null} row
   * @param {boolean} isText whether the block is in a program's text, where a call has both its labels
   */
  emphasis(row, isText) {
    const { row: selected, variable, next } = this.chosen;
    /** @type {(other: number | null) => boolean} */
    const is = (other) => row !== null && (other === row || (isText && this.view?.rows[other ?? -1]?.returnsFrom === row));
    return Object.entries({
      selected: is(selected),
      current: is(next) && this.tabs.current === "derivation",
      live: variable !== null && Boolean(this.view?.rows[row ?? -1]?.live.includes(variable)),
    });
  }

  paint() {
    this.onPaint();
    for (const block of all("[data-row]", this.main)) {
      const emphasis = this.emphasis(Number(block.dataset.row), block.tagName === "SPAN");
      for (const [name, applies] of emphasis) block.classList.toggle(name, applies);
      const isPressed = String(block.classList.contains("selected"));
      if (block.role && block.ariaPressed !== isPressed) block.ariaPressed = isPressed;
    }
    all("button", this.variables).forEach((chip, at) => (chip.ariaPressed = String(at === this.chosen.variable)));
    fill(this.selection, phrase(this.describeSelection() || "Select a block to find it in every pane."));
  }

  describeSelection() {
    if (!this.view) return "";
    const [{ rows, variables, source, analyses }, { row, variable }, parts] = [this.view, this.chosen, [""]];
    if (row !== null && rows[row]) {
      const remarks = (analyses && source.marks.find((mark) => mark.row === row)?.remarks) || [];
      parts.push(`Label ${rows[row].label}, \`${rows[row].block}\`${remarks.length ? ": " : ""}${remarks.join("; ")}.`);
    }
    if (variable !== null) {
      const labels = rows.filter(({ live }) => live.includes(variable)).map(({ label }) => label);
      parts.push(`${variables[variable]} is live at the entry of ${labels.join(", ") || "no block"}.`);
    }
    return parts.join(" ").trim();
  }
}

/**
 * What the optimiser did, and why.
 * @type {(list: Element, view: View) => void}
 */
function writeRemarks(list, { source, rows, variables }) {
  const names = keywordsAsNames(variables);
  const items = source.marks.flatMap(({ row, remarks = [] }) =>
    row !== null && remarks.length ? { row, block: `[${rows[row].block}]^{${rows[row].label}}`, remarks, names } : [],
  );
  refresh(list, items, ({ row, block, remarks, names }) =>
    html("li", {}, html("div", { "data-row": row }, html("code", {}, coloured(block, names)), " ", phrase(remarks.join("; ")))),
  );
}

/**
 * Scrolls the pane of a block to it, but never the page.
 * @param {Element} block
 */
function reveal(block) {
  const pane = block.closest(".pane, .cm-scroller");
  if (!pane || block.closest(".remarks") || pane.contains(document.activeElement)) return;
  const [inner, outer] = [block.getBoundingClientRect(), pane.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    pane.scrollTop += inner.top - outer.top - (outer.height - inner.height) / 2;
  }
  if (block.closest("svg") && (inner.left < outer.left || inner.right > outer.right)) {
    pane.scrollLeft += inner.left - outer.left - (outer.width - inner.width) / 2;
  }
}
