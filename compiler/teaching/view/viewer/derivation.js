// The derivation sequence of a run, one step at a time.

/** @import { View } from "./types.js" */
import { coloured, keywordsAsNames } from "./code.js";
import { count, fill, html } from "./dom.js";
import { Stepper } from "./stepper.js";

/** How many configurations stay in sight before the present one. */
const HISTORY = 30;

/** How many of the innermost calls a configuration shows. */
const MAX_CALLS = 6;

export class DerivationSequence {
  stepper = new Stepper("step", (place) => this.step(place));
  body = html("div", { class: "pane", tabindex: 0, role: "group", "aria-label": "Configurations" });
  printed = html("p", { id: "printed", class: "footer" });
  legend = html("p", { class: "legend" }, "Dead variables are grey, and the next block is outlined in every pane.");
  element = html("div", { id: "derivation" }, this.stepper.element, this.body, this.printed, this.legend);

  /** @type {View | null} */
  view = null;

  /** @param {(row: number | null) => void} onNext is told which block runs next */
  constructor(onNext) {
    this.onNext = onNext;
  }

  /** @param {View} view */
  draw(view) {
    this.view = view;
    if (view.derivation) this.stepper.go(0, view.derivation.steps.length - 1);
  }

  /** @param {number} place */
  step(place) {
    if (!this.view?.derivation) return "";
    const { variables, derivation } = this.view;
    const { initial, places, steps, end } = derivation;
    const [values, calls] = [[...initial], /** @type {string[]} */ ([])];
    const [taken, list] = [steps.slice(0, place + 1), html("ol")];
    taken.forEach((step, at) => {
      const { changes = [], live, rules, call, depth, results } = step;
      for (const [variable, value] of changes) values[variable] = value;
      if (call) calls.push(call);
      calls.length = depth;
      if (at < place - HISTORY) return;
      const { statement, scope } = places[step.place];
      const state = scope.map((variable) => {
        const title = live.includes(variable) ? "live" : "dead";
        // The end of a call only brings back the values of its caller.
        const change = results == null && changes.some(([changed]) => changed === variable) ? " changed" : "";
        return html("span", { class: `value is-${title}${change}`, title }, `${variables[variable]} ↦ ${values[variable]}`);
      });
      list.append(
        html(
          "li",
          {},
          html("span", { class: "rules" }, at === 0 ? "start" : `${at} → ${rules}`, results && `, giving ${results}`),
          html("code", {}, coloured(statement, keywordsAsNames(variables))),
          html("span", { class: "state" }, ...state),
          depth > 0 && callStack(calls),
        ),
      );
    });
    fill(this.body, list);
    // Reading the height makes the browser lay the whole page out.
    if (place > 0) this.body.scrollTop = this.body.scrollHeight;
    const printed = taken.flatMap((step) => step.printed ?? []);
    this.printed.textContent = printed.length ? `Printed: ${printed.join(" ")}` : "";
    const [step, last] = [steps[place], steps.length - 1];
    this.onNext(step.next);
    const what = place === 0 ? "the initial state" : `label ${step.label}, by ${step.rules}`;
    return `Step ${place} of ${last}: ${what}. ${place === last ? end : ""}`;
  }
}

/** @param {string[]} calls those under way, outermost first */
function callStack(calls) {
  const earlier = calls.length - MAX_CALLS;
  const shown = calls.slice(-MAX_CALLS).map((call) => html("code", {}, coloured(call)));
  return html("span", { class: "calls" }, earlier > 0 ? `Within ${count(earlier, "call")} and` : "Within", ...shown);
}
