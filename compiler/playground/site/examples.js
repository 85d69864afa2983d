// Programs to start from, each with the settings that show it best.

/** @import { Settings } from "./settings.js" */
import deadCode from "../../../examples/dead_code.while";
import factorial from "../../../examples/factorial.while";
import finalLoop from "../../../examples/final_loop.while";
import gcd from "../../../examples/gcd.while";
import liveVariables from "../../../examples/live_variables.while";

/** @type {(...lines: string[]) => string} */
const text = (...lines) => `${lines.join("\n")}\n`;

/** @type {(program: string) => string} the advice on a command is of no use here */
const withoutCommand = (program) => program.replace(/ Try: .*/, "");

const FIBONACCI = text(
  "begin",
  "  proc fib(val z, u, res v) is^1",
  "    if [z < 3]^2 then [v := u + 1]^3",
  "    else (",
  "      [call fib(z - 1, u, v)]^4_5;",
  "      [call fib(z - 2, v, v)]^6_7",
  "    )",
  "  end^8;",
  "  [call fib(x, 0, y)]^9_10",
  "end",
);

/** @type {Record<string, Record<string, Partial<Settings>>>} */
export const EXAMPLES = {
  "From the book": {
    "Live variables": { program: withoutCommand(liveVariables).replace(/ (then|else) /g, "\n  $1 "), level: "1" },
    "Reaching definitions": {
      analysis: "rd",
      program: text("[x := 5]^1;", "[y := 1]^2;", "while [x > 1]^3 do (", "  [y := x * y]^4;", "  [x := x - 1]^5", ")"),
    },
    "Available expressions": {
      analysis: "ae",
      inputs: "a=3, b=4",
      program: text("[x := a + b]^1;", "[y := a * b]^2;", "while [y > a + b]^3 do (", "  [a := a + 1]^4;", "  [x := a + b]^5", ")"),
    },
    "Very busy expressions": {
      analysis: "vb",
      inputs: "a=3, b=4",
      program: text("if [a > b]^1", "  then ([x := b - a]^2; [y := a - b]^3)", "  else ([y := b - a]^4; [x := a - b]^5)"),
    },
    "Procedures: Fibonacci": { program: FIBONACCI, inputs: "x=4", live: "y", level: "1" },
  },
  Analyses: {
    "A loop at the end": { program: finalLoop, inputs: "y=2" },
    "Dead and faint code": { program: deadCode, analysis: "slv", live: "r", inputs: "n=10", level: "1" },
    "Intervals, by widening": { program: text("i := 0;", "while i < 100 do", "  i := i + 2"), analysis: "interval" },
    "A loop becomes a formula": { program: deadCode, live: "r", inputs: "n=10" },
  },
  "To run": {
    Factorial: { program: withoutCommand(factorial), live: "r", inputs: "n=25", pane: "run" },
    "Euclid's algorithm": { program: withoutCommand(gcd), stdin: "1071 462", pane: "derivation" },
    "An endless loop": { program: text("i := 0;", "while true do (", "  i := i + 1;", "  print i * i", ")"), pane: "run" },
  },
};
