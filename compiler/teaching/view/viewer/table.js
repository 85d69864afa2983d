// The table of an analysis, and the stepper through its iterations.

/** @import { FlowGraph } from "./graph.js" */
/** @import { Table, View } from "./types.js" */
import { coloured, keywordsAsNames } from "./code.js";
import { count, html, note, refresh } from "./dom.js";
import { Stepper } from "./stepper.js";

/** @typedef {{text: string, isChanged: boolean}} Cell */

export const emptyTable = () => html("table", { class: "blocks" }, html("thead"), html("tbody"));

/**
 * Gives a table a row for each block. After its label and its text come the `cells` that `make` draws.
 * @type {<C>(table: Element, view: View, columns: string[], cells: C[][], make: (cell: C) => HTMLElement) => void}
 */
export function writeTable({ children: [head, body] }, { rows, variables }, columns, cells, make) {
  const heading = (/** @type {string} */ title) => html("th", { scope: "col" }, title);
  refresh(head, [["ℓ", "block", ...columns]], (titles) => html("tr", {}, ...titles.map(heading)));
  const names = keywordsAsNames(variables);
  const items = rows.map(({ label, block }, row) => ({ row, label, block, names, columns, own: cells[row] }));
  refresh(body, items, ({ row, label, block, names, columns, own }) => {
    const text = html("td", { class: "block" }, coloured(block, names));
    const made = own.map(make);
    made.forEach((cell, column) => (cell.dataset.column = columns[column]));
    return html("tr", { "data-row": row }, html("th", { scope: "row" }, label), text, ...made);
  });
}

/**
 * A line may break between two elements of a set, but not within one, nor within a short set.
 * @param {string} cell
 */
function breakable(cell) {
  const text = cell.replaceAll(" ", "\u00a0").replace(/[\t\n]/g, cell.length > 9 ? " " : "\u00a0");
  // A browser also breaks after a minus sign.
  if (!text.includes("-")) return [text];
  return text.split(/( )/).map((part) => (part.includes("-") ? html("span", { class: "whole" }, part) : part));
}

const TOO_LARGE = "This analysis is left out, since its table is too large.";

export class AnalysisTable {
  stepper = new Stepper("iteration", (place) => this.iterate(place));
  heading = html("h3");
  grid = emptyTable();
  footer = html("p", { class: "footer" });
  leftOut = note();
  lines = html("pre");
  equations = html("details", {}, html("summary", {}, "The equations"), this.lines);
  body = html("div", { class: "pane" }, this.grid, this.footer, this.leftOut, this.equations);
  element = html("div", { id: "table" }, this.heading, this.stepper.element, this.body);

  /** @type {{view: View, table: Table} | null} */
  shown = null;

  /**
   * @param {FlowGraph} graph which shows the same sets
   * @param {() => void} onDraw is called when either has new blocks
   */
  constructor(graph, onDraw) {
    this.graph = graph;
    this.onDraw = onDraw;
  }

  /**
   * @param {View} view
   * @param {Table | null} table
   */
  draw(view, table) {
    this.shown = table && { view, table };
    this.heading.textContent = table?.heading ?? "";
    this.footer.textContent = table?.footer ?? "";
    this.leftOut.textContent = table ? view.notes.rows : TOO_LARGE;
    this.lines.textContent = table?.equations.join("\n") ?? "";
    this.stepper.element.hidden = !table?.start;
    this.equations.hidden = !table?.equations.length;
    this.grid.hidden = !table;
    if (table) this.stepper.go(table.iterations.length, table.iterations.length);
    else this.graph.leaveOut(TOO_LARGE);
  }

  /**
   * Shows the table after `step` iterations. One past the last of them is the solution.
   * @param {number} step
   */
  iterate(step) {
    if (!this.shown) return "";
    const { view, table } = this.shown;
    const { rows, columns, sides, graph, iterations, isComplete, start, best } = table;
    const cells = rows.map((row) => row.map((cell) => ({ text: table.cells[cell], isChanged: false })));
    const current = iterations.at(step);
    for (const iteration of current ? iterations.slice(0, step + 1) : []) {
      for (const [row, side, cell] of iteration.changes) {
        cells[row][sides[side] ?? 0] = { text: table.cells[cell], isChanged: step > 0 && iteration === current };
      }
    }
    writeTable(this.grid, view, columns, cells, ({ text, isChanged }) => html("td", { class: isChanged && "changed" }, ...breakable(text)));
    if (graph) this.graph.draw(graph, (row) => sides.map((column) => (column === null ? null : cells[row][column])));
    this.onDraw();
    if (current && step === 0) return `Iteration 0: ${start}.`;
    if (current) return `Iteration ${step}: ${current.how} changes ${count(current.changes.length, "cell")}.`;
    return isComplete
      ? `Iteration ${step} changes nothing: this is the ${best}.`
      : `This is the ${best}. The iterations${step ? ` after ${step - 1}` : ""} are left out.`;
  }
}
