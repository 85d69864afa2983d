// Running the program, in a worker of its own.

/** @import { Problem, Progress } from "./compiler.js" */
/** @import { Settings } from "./settings.js" */
import { button, count, fill, html } from "../../teaching/view/viewer/dom.js";
import { lineOf, sentence } from "../../teaching/view/viewer/messages.js";
import { Compiler, Stopped, reasonOf } from "./compiler.js";

/** The most lines, and characters, of output that the page keeps. */
const MAX_LINES = 1000;
const MAX_CHARACTERS = 400_000;

/** @type {Record<string, string>} */
const ADVICE = { "the input has no more integers to read": ". Type them in the box To read, at the top of the page" };

export class Run {
  compiler = new Compiler();
  go = button("Run", () => this.start(), { class: "primary", title: "Ctrl+Enter" });
  halt = button("Stop", () => this.compiler.stop(), { disabled: true });
  status = html("span", { id: "status" });
  output = html("pre", { id: "output" });
  ending = html("div", { id: "ending", "aria-live": "polite" });
  pane = html("div", { class: "pane", tabindex: 0, role: "group", "aria-label": "Output" }, this.output, this.ending);
  element = html(
    "div",
    { id: "run" },
    html("div", { class: "actions" }, this.go, this.halt, this.status),
    this.pane,
    html("p", { class: "legend" }, sentence("here the program is interpreted, without optimisation. Native code needs the `whilec` command")),
  );

  /** @param {() => Settings} settings */
  constructor(settings) {
    this.settings = settings;
  }

  /** @type {Settings | null} those of the run whose output is shown */
  shown = null;

  /**
   * Fades the output if it is not that of the page as it now is.
   * @param {Settings} now
   */
  compare(now) {
    const isOld = /** @type {const} */ (["program", "inputs", "stdin", "live", "layout"]).some((name) => now[name] !== this.shown?.[name]);
    this.element.classList.toggle("stale", isOld);
  }

  /** Ends any run, and forgets its output. */
  clear() {
    this.shown = null;
    this.compiler.stop();
    for (const part of [this.output, this.ending]) fill(part);
    this.status.textContent = "";
  }

  async start() {
    if (this.go.disabled) return;
    this.clear();
    this.setRunning(true);
    this.status.textContent = "Running";
    const settings = (this.shown = this.settings());
    this.compare(settings);
    let [kept, taken] = [/** @type {string[]} */ ([]), 0];
    const onProgress = (/** @type {Progress} */ { steps, lines, total }) => {
      taken = steps;
      this.status.textContent = `Running: ${count(steps, "step")}`;
      if (!lines.length) return;
      let room = MAX_CHARACTERS;
      kept = [...kept, ...lines].slice(-MAX_LINES);
      kept = kept.slice(kept.findLastIndex((line) => (room -= line.length) < 0) + 1);
      const leftOut = total > kept.length ? `(${count(total - kept.length, "earlier line")} left out)\n` : "";
      this.output.textContent = leftOut + kept.join("\n");
      this.pane.scrollTop = this.pane.scrollHeight;
    };
    try {
      /** @type {{steps: number, state: string[], failure?: Problem}} */
      const { steps, state, failure } = await this.compiler.ask("run", { settings }, { seconds: Infinity, onProgress });
      this.status.textContent = `${failure ? "Failed" : "Ended"} after ${count(steps, "step")}.`;
      if (failure) this.fail(`line ${lineOf(settings.program, failure.from)}: ${failure.message}${ADVICE[failure.message] ?? ""}`);
      else if (state.length) fill(this.ending, html("pre", {}, state.join("\n")));
    } catch (error) {
      this.status.textContent = error instanceof Stopped && this.shown ? `Stopped after about ${count(taken, "step")}.` : "";
      if (!(error instanceof Stopped)) this.fail(reasonOf(error));
    }
    this.pane.scrollTop = this.pane.scrollHeight;
    this.setRunning(false);
  }

  /** @param {string} message */
  fail(message) {
    fill(this.ending, html("p", { class: "banner bad" }, sentence(message)));
  }

  /** @param {boolean} isRunning */
  setRunning(isRunning) {
    const [off, on] = isRunning ? [this.go, this.halt] : [this.halt, this.go];
    const hadFocus = document.activeElement === off;
    [off.disabled, on.disabled] = [true, false];
    if (hadFocus) on.focus();
  }
}
