// Drives the report, as a file with no network.

/** @import { BrowserContextOptions, Page } from "playwright-core" */
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { FIBONACCI, PHONE, SIDES, openTab, overflowing, rows, tabTo, text, texts, visit, whilec, written } from "./browser.js";

const scratch = mkdtempSync(join(tmpdir(), "whilec-"));
after(() => rmSync(scratch, { recursive: true }));

const LOOP = "z := 7; x := 1; while y > 0 do (y := y - x; print y)";
const PANES = ["#source", "#graph", "#table"];

/** @type {(program: string, args?: string[], options?: BrowserContextOptions) => Promise<Page>} */
function open(program, args = [], options = {}) {
  const path = join(scratch, "report.html");
  whilec(program, ["report", "-", "-o", path, ...args]);
  const { href } = pathToFileURL(path);
  return visit(href, href, { offline: true, ...options });
}

test("a block is selected in the source, the graph and the table, from any of them", async () => {
  const page = await open(LOOP, ["y=2"]);
  for (const [row, from] of PANES.entries()) {
    await page.click(`${from} [data-row="${row}"]`);
    for (const pane of PANES) assert.deepEqual(await rows(page, `${pane} .selected`), [String(row)]);
  }
});

test("a variable shows where it is live", async () => {
  const page = await open(LOOP, ["y=2"]);
  await page.getByRole("button", { name: "x", exact: true }).click();
  for (const pane of PANES) assert.deepEqual(await rows(page, `${pane} .live`), ["2", "3", "4"]);
  assert.match(await text(page, "#selection"), /x is live at the entry of 3, 4, 5/);
});

test("the sets are the book's unless a live-out set is given, and the page says which", async () => {
  const book = await open("x := 1; y := x");
  assert.deepEqual(await texts(book, SIDES), ["∅", "{x}", "{x}", "∅"]);
  assert.match(await text(book, "#live-out"), /∅ in the tables, as in the book; the optimiser keeps \{x, y\}/);
  const given = await open("x := 1; y := x", ["--live-out=y"]);
  assert.deepEqual(await texts(given, SIDES), ["∅", "{x}", "{x}", "{y}"]);
});

test("dead code is struck through with its reason, and the back end's code follows", async () => {
  const page = await open(LOOP, ["-O1"]);
  assert.deepEqual(await rows(page, "#source .dead"), ["0"]);
  assert.equal(await page.getAttribute("#source .dead", "title"), "dead: never read");
  assert.match(await text(page, ".remarks"), /dead: never read/);
  assert.equal(await page.locator("#graph path.back").count(), 1);
  for (const [id, name] of [["clif", "Cranelift IR"], ["asm", "Machine code"]]) {
    await openTab(page, name);
    assert.equal(await text(page, `#${id} pre`), whilec(LOOP, ["-", "-O1", `--emit=${id}`]));
    await page.selectOption(`#${id} select`, "before");
    assert.equal(await text(page, `#${id} pre`), whilec(LOOP, ["-", "-O0", `--emit=${id}`]));
  }
});

test("a working program is not called dead once its constants are folded", async () => {
  const page = await open("u := 1; a := 6; if a > n then b := a else b := 6; i := 0; while i < 9 do i := i + 1; print b * i");
  assert.deepEqual(await rows(page, "#source .dead"), ["0"]);
  assert.match(await text(page, "#optimised pre"), /print 54/);
  assert.doesNotMatch(await text(page, ".remarks"), /no effect/);
  const idle = await open("if a > 0 then b := 1 else b := 2; i := 0; while i < 9 do i := i + 1; print a");
  assert.deepEqual(await rows(idle, "#source .dead"), ["0", "1", "2", "4", "5"]);
});

test("labels are raised, and keywords are coloured", async () => {
  const page = await open("# é😀\n[x := 1]^1; while [x < y]^2 do [x := x + 1]^3");
  await openTab(page, "Derivation");
  assert.deepEqual(await texts(page, "#source [data-row]"), ["[x := 1]1", "[x < y]2", "[x := x + 1]3"]);
  assert.deepEqual(await texts(page, "#source sup"), ["1", "2", "3"]);
  assert.deepEqual(await texts(page, "#source .keyword"), ["while", "do"]);
  assert.doesNotMatch(await page.innerText("main"), /\^/);
});

test("a long set of reaching definitions is whole, in the table and in the graph", async () => {
  const program = Array.from({ length: 40 }, (_, at) => `variable${at} := ${at}`).join(";\n");
  const page = await open(program);
  await page.selectOption("#analysis", "rd");
  const whole = written(JSON.parse(whilec(program, ["analyze", "-", "--analysis=rd", "--format=json"])).labels[40].exit);
  assert.equal((await texts(page, SIDES)).at(-1), whole);
  assert.equal((await texts(page, "#graph [data-row='39'] .set:last-child tspan")).join(" "), whole);
});

test("each analysis steps through the iterations that `analyze` prints", async () => {
  const page = await open(LOOP, ["y=2"]);
  for (const name of ["lv", "slv", "rd", "ae", "vb"]) {
    const { steps } = JSON.parse(whilec(LOOP, ["analyze", "-", `--analysis=${name}`, "--steps", "--format=json"]));
    await page.selectOption("#analysis", name);
    await page.click("#table [data-move=first]");
    for (const table of steps) {
      assert.deepEqual(await texts(page, SIDES), Object.values(table).flatMap((row) => [row.entry, row.exit].map(written)));
      await page.click("#table [data-move=next]");
    }
    assert.match(await text(page, "#table output"), /changes nothing/);
  }
});

test("the analyses of values and the chains are there too", async () => {
  const page = await open("i := 0; while i < n do i := i + 1");
  await page.selectOption("#analysis", "interval");
  assert.match(await text(page, "#table [data-row='2'] [data-column=exit]"), /i ↦ \[1, ∞\]/);
  await page.selectOption("#analysis", "du");
  assert.equal(await text(page, "#table [data-row='0'] [data-column]"), "du(i) = {2, 3}");
  assert.match(await text(page, "#table .footer"), /du\(n, \?\) = \{2\}/);
});

test("the derivation steps forward and back, with dead variables greyed", async () => {
  const [page, dead] = [await open(LOOP, ["y=2"]), "#derivation li:last-child .is-dead"];
  await openTab(page, "Derivation");
  assert.deepEqual(await texts(page, dead), ["x ↦ 0", "z ↦ 0"]);
  await page.click("#derivation [data-move=last]");
  assert.equal(await text(page, "#printed"), "Printed: 1 0");
  await page.click("#derivation [data-move=back]");
  assert.deepEqual(await texts(page, dead), ["z ↦ 7"]);
  assert.deepEqual(await rows(page, "#source .current"), ["2"]);
});

test("it works by keyboard alone", async () => {
  const page = await open(LOOP, ["y=2"]);
  await tabTo(page, "#graph [data-row]");
  await page.keyboard.press("ArrowDown");
  assert.deepEqual(await rows(page, "#source .selected"), ["1"]);
  await tabTo(page, "#variables button");
  await page.keyboard.press("Enter");
  assert.equal(await page.locator("#table .live").count(), 3);
  await tabTo(page, "[role=tab]");
  await page.keyboard.press("ArrowRight");
  await tabTo(page, "#derivation input");
  await page.keyboard.press("ArrowRight");
  assert.match(await text(page, "#derivation output"), /Step 1 of 9: label 1, by seqT ass/);
  await page.keyboard.press("Escape");
  assert.equal(await page.locator(".selected, .live").count(), 0);
});

test("it follows the colour scheme, and nothing is clipped on a phone", async () => {
  const background = (/** @type {Page} */ page) => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const long = `${LOOP}; w := ${"a_long_name + ".repeat(20)}1`;
  const light = await open(long, [], { colorScheme: "light", ...PHONE });
  const dark = await open(long, [], { colorScheme: "dark" });
  assert.notEqual(await background(light), await background(dark));
  await light.click("#theme");
  assert.equal(await background(light), await background(dark));
  await light.selectOption("#analysis", "rd");
  for (const name of ["Table", "Derivation", "Cranelift IR", "Machine code"]) {
    await openTab(light, name);
    assert.deepEqual(await overflowing(light), []);
  }
});

test("a call has two labels and a procedure two, and the derivation has the call stack", async () => {
  const page = await open(FIBONACCI, ["x=4", "--live-out=y", "-O1"]);
  const { labels } = JSON.parse(whilec(FIBONACCI, ["analyze", "-", "--live-out=y", "--format=json"]));
  assert.deepEqual(await texts(page, SIDES), Object.values(labels).flatMap((row) => [row.entry, row.exit].map(written)));
  assert.deepEqual(await texts(page, "#source sub"), ["5", "7", "10"]);
  assert.doesNotMatch(await page.innerText("main"), /[_^]/);
  assert.equal(await page.locator("#graph .crossing").count(), 6);
  await page.click("#table [data-row='6']");
  for (const pane of ["#source", "#optimised"]) assert.deepEqual(await texts(page, `${pane} .selected`), ["[call fib(z - 2, v, v)]67"]);
  await openTab(page, "Derivation");
  const now = "#derivation li:last-child";
  await page.fill("#derivation input", "11");
  assert.deepEqual(await texts(page, `${now} .calls code`), ["fib(4, 0)9", "fib(3, 0)4"]);
  assert.match(await text(page, `${now} .rules`), /exit, giving 1/);
  assert.deepEqual(await texts(page, `${now} .value`), ["u ↦ 0", "v ↦ 0", "x ↦ 4", "y ↦ 0", "z ↦ 3"]);
  await page.click("#derivation [data-move=last]");
  assert.deepEqual(await texts(page, `${now} :is(.value, .calls)`), ["x ↦ 4", "y ↦ 3"]);
});

test("source text stays text", async () => {
  const comment = "# </script><script>document.title = 'changed'</script><!-- <b>\n(* 2^n *)\n--x^{2}";
  const page = await open(`${comment}\n[x := 1]^1`);
  assert.equal(await text(page, "#source pre"), `${comment}\n[x := 1]1`);
  assert.equal(await page.title(), "program · whilec");
});

test("a huge program's page works, and says what it left out", async () => {
  const page = await open("x := x + 1; while x < 9 do x := x + y;\n".repeat(2000));
  assert.match(await text(page, "#table output"), /left out/);
  assert.match(await text(page, "#graph .note"), /first 150 of 6000 blocks/);
  await page.selectOption("#analysis", "rd");
  assert.match(await text(page, "#table .note"), /left out/);
  await openTab(page, "Derivation");
  await page.click("#derivation [data-move=last]");
  assert.match(await text(page, "#derivation output"), /left out/);
});
