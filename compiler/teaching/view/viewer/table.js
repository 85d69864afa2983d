// The table of an analysis, and the stepper through its iterations.

/** @import { FlowGraph } from "./graph.js" */
/** @import { Row, Table, View } from "./types.js" */
import { coloured } from "./code.js";
import { count, fill, html, note } from "./dom.js";
import { Stepper } from "./stepper.js";

/**
 * A table with a row for each block. `cells` gives what follows the label and the block.
 * @type {(view: View, columns: string[], cells: (row: Row, at: number) => HTMLElement[]) => HTMLElement}
 */
export function blockTable({ rows, variables }, columns, cells) {
  const header = ["ℓ", "block", ...columns].map((title) => html("th", { scope: "col" }, title));
  const body = rows.map((row, at) => {
    const own = cells(row, at);
    own.forEach((cell, column) => (cell.dataset.column = columns[column]));
    const block = html("td", { class: "block" }, row.returnsFrom !== null && html("i", {}, "after "), coloured(row.block, variables));
    return html("tr", { "data-row": at }, html("th", { scope: "row" }, row.label), block, ...own);
  });
  return html("table", { class: "blocks" }, html("thead", {}, html("tr", {}, ...header)), html("tbody", {}, ...body));
}

/**
 * A line may break between two elements of a set, but not within one.
 * @type {(cell: string) => string}
 */
const breakable = (cell) => cell.replaceAll(" ", "\u00a0").replace(/[\t\n]/g, " ");

export class AnalysisTable {
  stepper = new Stepper("iteration", (place) => this.iterate(place));
  heading = html("h3");
  body = html("div", { class: "pane" });
  equations = html("details");
  element = html("div", { id: "table" }, this.heading, this.stepper.element, this.body);

  /** @type {Table | null} */
  table = null;

  /** @type {HTMLElement[][]} */
  cells = [];

  /** @param {FlowGraph} graph which shows the same sets */
  constructor(graph) {
    this.graph = graph;
    this.equations.addEventListener("toggle", () => this.writeEquations());
  }

  /**
   * @param {View} view
   * @param {Table | null} table
   */
  draw(view, table) {
    this.table = table;
    this.heading.textContent = table?.heading ?? "";
    this.stepper.element.hidden = !table?.start;
    if (!table) {
      for (const pane of [this.body, this.graph.element]) {
        fill(pane, note("This analysis is left out, since its table is too large."));
      }
      return;
    }
    this.graph.draw(table.graph);
    this.cells = table.rows.map((row) => row.map((cell) => html("td", {}, breakable(table.cells[cell]))));
    this.writeEquations();
    fill(
      this.body,
      blockTable(view, table.columns, (_, row) => this.cells[row]),
      table.footer && html("p", { class: "footer" }, table.footer),
      note(view.notes.rows),
      table.equations.length > 0 && this.equations,
    );
    this.stepper.go(table.iterations.length, table.iterations.length);
  }

  writeEquations() {
    const lines = this.equations.open && html("pre", {}, this.table?.equations.join("\n"));
    const summary = this.equations.querySelector("summary");
    if (summary) summary.nextSibling?.remove();
    else this.equations.append(html("summary", {}, "The equations"));
    if (lines) this.equations.append(lines);
  }

  /**
   * Shows the table after `step` iterations. One past the last of them is the solution.
   * @param {number} step
   */
  iterate(step) {
    if (!this.table) return "";
    const { rows, sides, cells, iterations, isComplete, start, best } = this.table;
    const shown = rows.map((row) => [...row]);
    const current = iterations.at(step);
    for (const { changes } of current ? iterations.slice(0, step + 1) : []) {
      for (const [row, side, cell] of changes) shown[row][sides[side] ?? 0] = cell;
    }
    const changed = new Set(step > 0 ? current?.changes.map(([row, side]) => `${row} ${side}`) : []);
    shown.forEach((texts, row) => {
      sides.forEach((column, side) => {
        if (column === null) return;
        const [cell, isChanged] = [cells[texts[column]], changed.has(`${row} ${side}`)];
        this.cells[row][column].textContent = breakable(cell);
        this.cells[row][column].classList.toggle("changed", isChanged);
        this.graph.write(row, side, cell, isChanged);
      });
    });
    if (current && step === 0) return `Iteration 0: ${start}.`;
    if (current) return `Iteration ${step}: ${current.how} changes ${count(changed.size, "cell")}.`;
    return isComplete
      ? `Iteration ${step} changes nothing: this is the ${best}.`
      : `This is the ${best}. The iterations${step ? ` after ${step - 1}` : ""} are left out.`;
  }
}
