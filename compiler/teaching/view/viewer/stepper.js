// Buttons and a slider that move through a sequence.

import { button, html } from "./dom.js";

export class Stepper {
  /**
   * @param {string} noun what one place is called
   * @param {(place: number) => string} show draws a place, and describes it
   */
  constructor(noun, show) {
    this.show = show;
    this.slider = html("input", { type: "range", min: 0, "aria-label": noun });
    this.slider.addEventListener("input", () => this.go(this.place));
    this.output = html("output");
    /** @type {(text: string, place: () => number) => HTMLElement} */
    const move = (text, place) =>
      button(text, () => this.go(place()), { "data-move": text.toLowerCase(), "aria-label": `${text}: ${noun}` });
    const moves = html(
      "span",
      { class: "joined" },
      move("First", () => 0),
      move("Back", () => this.place - 1),
      move("Next", () => this.place + 1),
      move("Last", () => Number(this.slider.max)),
    );
    this.element = html("div", { class: "stepper" }, moves, this.slider, this.output);
  }

  get place() {
    return this.slider.valueAsNumber;
  }

  /** @param {number} place */
  go(place, last = Number(this.slider.max)) {
    this.slider.max = String(last);
    this.slider.valueAsNumber = place;
    this.output.textContent = this.show(this.place);
  }
}
