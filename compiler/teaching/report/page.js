// Replays what whilec computed. Nothing here analyses or runs the program.
"use strict";

/**
 * @typedef {object} Analysis
 * @property {string} name
 * @property {string[][]} [rows] kill and gen if it has them, then entry and exit, of each row; absent if left out
 * @property {string} bottom the set that iteration starts from
 * @property {string} start the same in words
 * @property {number | null} widening how many of the steps widen, if it widens; the rest narrow
 * @property {[number, number, string][][]} steps the sets that each step changes: row, side, text
 * @property {boolean} complete whether the steps reach the fixed point
 *
 * @typedef {object} Step
 * @property {number | null} next
 * @property {number[]} live
 * @property {string} [label]
 * @property {string} [rules]
 * @property {[number, string] | null} [assigned]
 * @property {string | null} [printed]
 *
 * @typedef {object} Data
 * @property {string[]} variables
 * @property {number[][][]} live the variables that are live at the entry and exit of each row
 * @property {Analysis[]} analyses
 * @property {{initial: string[], steps: Step[], end: string}} run
 */

/** @type {(selector: string, within?: ParentNode) => HTMLElement[]} */
const all = (selector, within = document) => Array.from(within.querySelectorAll(selector));

/** @type {(selector: string, within?: ParentNode) => HTMLElement} */
const one = (selector, within) => all(selector, within)[0];

/** @type {(element: HTMLElement) => number} */
const rowOf = (element) => Number(element.dataset.row);

/** @type {Data} */
const data = JSON.parse(one("#data").textContent ?? "");
const blocks = all("[data-row]");
const tableRows = all("#table tr[data-row]");
const nodes = all("#graph g[data-row]");

/** @type {{row: number | null, variable: number | null}} */
const selected = { row: null, variable: null };

/**
 * The elements that show the entry (0) or the exit (1) of a row.
 * @type {(row: number, side: number) => HTMLElement[]}
 */
const setsOf = (row, side) => [
  all("td", tableRows[row])[4 + side],
  ...(nodes[row] ? [all(".set", nodes[row])[side]] : []),
];

/**
 * Gives a class to the blocks of one row, and scrolls their panes, but never the page, to them.
 * @type {(name: string, row: number | null) => void}
 */
function mark(name, row) {
  for (const block of blocks) {
    const pane = block.closest(".pane");
    if (!block.classList.toggle(name, rowOf(block) === row) || !pane) continue;
    const [inner, outer] = [block.getBoundingClientRect(), pane.getBoundingClientRect()];
    if (inner.top < outer.top + 30 || inner.bottom > outer.bottom) {
      pane.scrollTop += inner.top - outer.top - (outer.height - inner.height) / 2;
    }
    if (block.closest("svg") && (inner.left < outer.left || inner.right > outer.right)) {
      pane.scrollLeft += inner.left - outer.left - (outer.width - inner.width) / 2;
    }
  }
}

function describeSelection() {
  const parts = [];
  if (selected.row !== null) {
    const [label, block, , , entry, exit] = all("td", tableRows[selected.row]).map((cell) => cell.textContent);
    parts.push(`Label ${label}, ${block}: entry ${entry}, exit ${exit}.`);
  }
  if (selected.variable !== null) {
    const labels = all("#table tr.live td:first-child").map((cell) => cell.textContent);
    const where = labels.length ? `at the entry of ${labels.join(", ")}` : "at the entry of no block";
    parts.push(`${data.variables[selected.variable]} is live ${where}.`);
  }
  one("#selection").textContent = parts.join(" ") || "Select a block or a variable. Arrow keys move between blocks.";
}

/** @type {(row: number | null) => void} */
function selectBlock(row) {
  selected.row = row;
  mark("selected", row);
  for (const block of blocks) {
    if (block.role) block.ariaPressed = String(rowOf(block) === row);
  }
  describeSelection();
}

/** @type {(variable: number | null) => void} */
function selectVariable(variable) {
  selected.variable = variable;
  /** @type {(row: number, side: number) => boolean} */
  const isLive = (row, side) => variable !== null && data.live[row][side].includes(variable);
  all("[data-variable]").forEach((button, index) => (button.ariaPressed = String(index === variable)));
  for (const block of blocks) block.classList.toggle("live", isLive(rowOf(block), 0));
  describeSelection();
}

/**
 * Builds a stepper, and returns a function that gives it a number of steps and a place among them.
 * @type {(selector: string, show: (step: number) => string) => (last: number, step: number) => void}
 */
function stepper(selector, show) {
  const root = one(selector);
  root.append(/** @type {HTMLTemplateElement} */ (one("#stepper")).content.cloneNode(true));
  const slider = /** @type {HTMLInputElement} */ (one("input", root));
  slider.ariaLabel = root.dataset.noun ?? "";
  /** @type {(step: number) => void} */
  const go = (step) => {
    slider.valueAsNumber = step;
    one("output", root).textContent = show(slider.valueAsNumber);
  };
  slider.addEventListener("input", () => go(slider.valueAsNumber));
  all("button", root).forEach((button, index) => {
    button.ariaLabel = `${button.textContent}: ${root.dataset.noun}`;
    button.addEventListener("click", () => {
      go([0, slider.valueAsNumber - 1, slider.valueAsNumber + 1, Number(slider.max)][index]);
    });
  });
  return (last, step) => {
    slider.max = String(last);
    go(step);
  };
}

const menu = /** @type {HTMLSelectElement} */ (one("#analysis"));

/**
 * Shows the table after `step` applications of F. One past the listed steps is the solution.
 * @type {(step: number) => string}
 */
function showIteration(step) {
  const { rows = [], bottom, start, steps, widening, complete } = data.analyses[menu.selectedIndex];
  const isSolution = step > steps.length;
  const sets = rows.map((row) => (isSolution ? row.slice(-2) : [bottom, bottom]));
  for (const [row, side, text] of isSolution ? [] : steps.slice(0, step).flat()) sets[row][side] = text;
  const hasKill = rows[0].length === 4;
  for (const cell of all("#table tr > :is(:nth-child(3), :nth-child(4))")) cell.hidden = !hasKill;
  for (const cell of all("#table td:nth-child(n + 5)")) cell.style.width = hasKill ? "" : "38%";
  const changed = new Set((steps[step - 1] ?? []).map(([row, side]) => `${row} ${side}`));
  sets.forEach((sides, row) => {
    [0, 1].forEach((side) => {
      all("td", tableRows[row])[2 + side].textContent = hasKill ? rows[row][side] : "";
      for (const element of setsOf(row, side)) {
        const room = Number(element.parentElement?.dataset.columns ?? Infinity);
        const text = [...sides[side]];
        element.textContent = text.length > room ? `${text.slice(0, room - 1).join("")}…` : sides[side];
        element.classList.toggle("changed", changed.has(`${row} ${side}`));
      }
    });
  });
  describeSelection();
  if (step === 0) return `Iteration 0: ${start}.`;
  const work = widening === null ? "F" : `a pass with ${step <= widening ? "widening" : "narrowing"}`;
  if (!isSolution) return `Iteration ${step}: ${work} changes ${changed.size} of the ${hasKill ? "sets" : "states"}.`;
  return complete
    ? `Iteration ${step}: ${work} changes nothing, so this is the ${widening === null ? "fixed point" : "result"}.`
    : `The fixed point. The iterations after ${steps.length} are left out.`;
}

/** @type {(index: number) => string} */
function showStep(index) {
  const { initial, steps, end } = data.run;
  const [step, taken, values] = [steps[index], steps.slice(0, index + 1), [...initial]];
  for (const { assigned } of taken) {
    if (assigned) values[assigned[0]] = assigned[1];
  }
  const items = data.variables.map((name, variable) => {
    const item = document.createElement("li");
    item.textContent = `${name} ↦ ${values[variable]}`;
    item.classList.toggle("changed", step.assigned?.[0] === variable);
    item.title = item.classList.toggle("dead", !step.live.includes(variable)) ? "dead" : "live";
    return item;
  });
  one("#state").replaceChildren(...items);
  const printed = taken.flatMap((each) => each.printed ?? []);
  one("#printed").textContent = printed.length ? `Printed: ${printed.join(" ")}` : "";
  mark("current", step.next);
  const last = steps.length - 1;
  const what = index === 0 ? "the initial state" : `label ${step.label}, by ${step.rules}`;
  return `Step ${index} of ${last}: ${what}. ${index === last ? end : ""}`;
}

// Each pane is one stop for the Tab key, and the arrow keys move within it.
for (const pane of all(".pane")) {
  const items = all("[data-row]", pane);
  items.forEach((item, index) => {
    item.tabIndex = index === 0 ? 0 : -1;
    if (item.tagName !== "TR") item.role = "button";
    /** @type {(target: HTMLElement) => void} */
    const choose = (target) => {
      for (const other of items) other.tabIndex = other === target ? 0 : -1;
      target.focus({ preventScroll: true });
      selectBlock(rowOf(target));
    };
    item.addEventListener("click", () => choose(item));
    item.addEventListener("keydown", (event) => {
      /** @type {Record<string, number>} */
      const moves = { Enter: 0, " ": 0, ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };
      if (!(event.key in moves) || event.altKey) return;
      event.preventDefault();
      choose(items[index + moves[event.key]] ?? item);
    });
  });
}

all("[data-variable]").forEach((button, variable) => {
  button.addEventListener("click", () => selectVariable(selected.variable === variable ? null : variable));
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  selectBlock(null);
  selectVariable(null);
});

one("#wide").addEventListener("click", () => {
  one("#wide").ariaPressed = String(one("#wide").ariaPressed !== "true");
});

one("#theme").addEventListener("click", () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});

for (const { name, rows } of data.analyses) menu.add(Object.assign(new Option(name), { disabled: !rows }));
const setIteration = stepper("#iteration", showIteration);
const showSolution = () => {
  const last = data.analyses[menu.selectedIndex].steps.length + 1;
  setIteration(last, last);
};
menu.addEventListener("change", showSolution);
showSolution();
stepper("#execution", showStep)(data.run.steps.length - 1, 0);
