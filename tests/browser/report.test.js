// Drives the report in headless Chromium. WHILEC and CHROMIUM say where the programs are.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const whilec = process.env.WHILEC ?? fileURLToPath(new URL("../../target/debug/whilec", import.meta.url));
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath });
const scratch = mkdtempSync(join(tmpdir(), "whilec-"));
const problems = [];

after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
  assert.deepEqual(problems, []);
});

const LOOP = "z := 7; x := 1; while y > 0 do (y := y - x; print y)";

const run = (program, args) => execFileSync(whilec, args, { input: program, encoding: "utf8", stdio: "pipe" });

async function open(program, args = [], options = {}) {
  const path = join(scratch, "report.html");
  run(program, ["report", "-", "-o", path, ...args]);
  const page = await browser.newPage({ offline: true, ...options });
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("request", (request) => request.url().startsWith("file:") || problems.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  return page;
}

const texts = (page, selector) => page.locator(selector).allTextContents();
const rows = (page, selector) => page.$$eval(selector, (found) => found.map((element) => element.dataset.row));

test("a block is selected in the source, the graph and the table, from any of them", async () => {
  const page = await open(LOOP, ["y=2"]);
  for (const [row, from] of ["#source", "#graph", "#table"].entries()) {
    await page.click(`${from} [data-row="${row}"]`);
    for (const pane of ["#source", "#graph", "#table"]) {
      assert.deepEqual(await rows(page, `${pane} .selected`), [String(row)]);
    }
  }
});

test("a variable shows where it is live", async () => {
  const page = await open(LOOP, ["y=2"]);
  await page.getByRole("button", { name: "x", exact: true }).click();
  for (const pane of ["#source", "#graph", "#table"]) {
    assert.deepEqual(await rows(page, `${pane} .live`), ["2", "3", "4"]);
  }
  assert.match(await page.textContent("#selection"), /x is live at the entry of 3, 4, 5/);
});

test("removed code is struck through, with its reason", async () => {
  const page = await open(LOOP, ["-O1"]);
  assert.deepEqual(await texts(page, "#source del"), ["z := 7"]);
  assert.deepEqual(await texts(page, ".reason"), ["dead: never read"]);
  assert.match(await page.textContent("#clif-before"), /z := 7/);
  assert.doesNotMatch(await page.textContent("#clif-after"), /z := 7/);
  assert.equal(await page.locator("svg > path.back").count(), 1);
});

test("each analysis steps through the iterations that `analyze` prints", async () => {
  const page = await open(LOOP, ["y=2"]);
  const written = (set) => (set.length ? `{${set.map((e) => (Array.isArray(e) ? `(${e.join(", ")})` : e)).join(", ")}}` : "∅");
  for (const [index, name] of ["lv", "slv", "rd", "ae", "vb"].entries()) {
    const { steps } = JSON.parse(run(LOOP, ["analyze", "-", `--analysis=${name}`, "--steps", "--format=json"]));
    await page.selectOption("#analysis", { index });
    await page.click("#iteration [data-move=first]");
    for (const table of steps) {
      const expected = Object.values(table).flatMap((row) => [written(row.entry), written(row.exit)]);
      assert.deepEqual(await texts(page, "#table td:nth-child(n + 5)"), expected);
      await page.click("#iteration [data-move=next]");
    }
    assert.match(await page.textContent("#iteration output"), /fixed point/);
  }
});

test("the execution steps forward and back, with dead variables greyed", async () => {
  const page = await open(LOOP, ["y=2"]);
  assert.deepEqual(await texts(page, "#state .dead"), ["x ↦ 0", "z ↦ 0"]);
  await page.click("#execution [data-move=last]");
  assert.equal(await page.textContent("#printed"), "Printed: 1 0");
  await page.click("#execution [data-move=back]");
  assert.deepEqual(await texts(page, "#state .dead"), ["z ↦ 7"]);
  assert.deepEqual(await rows(page, "#source .current"), ["2"]);
});

test("it works by keyboard alone", async () => {
  const page = await open(LOOP, ["y=2"]);
  const tabTo = async (selector) => {
    for (let presses = 0; !(await page.locator(`${selector}:focus`).count()); presses++) {
      assert.ok(presses < 20, `Tab does not reach ${selector}`);
      await page.keyboard.press("Tab");
    }
  };
  await tabTo("[data-variable]");
  await page.keyboard.press("Enter");
  assert.equal(await page.locator("#table .live").count(), 3);
  await tabTo("#graph [data-row]");
  await page.keyboard.press("ArrowDown");
  assert.deepEqual(await rows(page, "#source .selected"), ["1"]);
  await tabTo("#execution input");
  await page.keyboard.press("ArrowRight");
  assert.match(await page.textContent("#execution output"), /Step 1 of 9: label 1, by seqT ass/);
  await page.keyboard.press("Escape");
  assert.equal(await page.locator(".selected, .live").count(), 0);
});

test("it follows the colour scheme, and fits a phone", async () => {
  const background = (page) => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const long = `${LOOP}; w := ${"a_long_name + ".repeat(20)}1`;
  const light = await open(long, [], { colorScheme: "light", viewport: { width: 360, height: 740 } });
  const dark = await open(long, [], { colorScheme: "dark" });
  assert.notEqual(await background(light), await background(dark));
  await light.click("#theme");
  assert.equal(await background(light), await background(dark));
  assert.equal(await light.evaluate(() => document.documentElement.scrollWidth), 360);
});

test("source text stays text", async () => {
  const comment = "# </script><script>document.title = 'changed'</script><!-- <b>";
  const page = await open(`${comment}\nx := 1`);
  assert.equal(await page.textContent("#source pre"), `${comment}\nx := 1\n`);
  assert.equal(await page.title(), "program · whilec");
  assert.deepEqual(await texts(page, "#state li"), ["x ↦ 0"]);
});

test("a huge program's page works, and says what it left out", async () => {
  const page = await open("x := x + 1; while x < 9 do x := x + y;\n".repeat(2000));
  await page.click("#execution [data-move=last]");
  assert.match(await page.textContent("#execution output"), /left out/);
  assert.match(await page.textContent("#iteration output"), /left out/);
  assert.match(await page.textContent("#graph .note"), /first 150 of 6000 blocks/);
});
