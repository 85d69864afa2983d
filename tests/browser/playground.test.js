// Drives the playground, which `compiler/playground/build` must have built. PLAYGROUND says where.

/** @import { BrowserContextOptions, Page } from "playwright-core" */
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { FIBONACCI, PHONE, SIDES, openTab, overflowing, rows, tabTo, text, texts, visit, whilec, written } from "./browser.js";

const site = process.env.PLAYGROUND ?? fileURLToPath(new URL("../../target/playground/site", import.meta.url));
const files = new Map(readdirSync(site).map((name) => [name, readFileSync(join(site, name))]));

/** @type {Record<string, string>} */
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

// The site is in a folder of its host, as it is on GitHub Pages.
const server = createServer(({ url = "" }, response) => {
  const name = url.replace("/whilec/", "") || "index.html";
  response.writeHead(files.has(name) ? 200 : 404, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" });
  response.end(files.get(name));
});
await once(server.listen(0, "127.0.0.1"), "listening");
after(() => server.close());
const origin = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;

const LOOP = "z := 7;\nx := 1;\nwhile y > 0 do y := y - x";

/** @type {(page: Page) => Promise<unknown>} */
const settled = (page) => page.waitForSelector("main[aria-busy=false]");

/** @type {(settings: Record<string, string>, options?: BrowserContextOptions) => Promise<Page>} */
async function open(settings, options = {}) {
  const page = await visit(`${origin}/whilec/#${new URLSearchParams(settings)}`, origin, options);
  await settled(page);
  return page;
}

/** @type {(page: Page) => Promise<string>} */
const program = async (page) => (await texts(page, ".cm-line")).join("\n");

/** @type {(page: Page, text: string) => Promise<void>} */
async function replaceProgram(page, text) {
  await page.focus(".cm-content");
  await page.keyboard.press("ControlOrMeta+a");
  await page.locator(".cm-content").evaluate((editor, pasted) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", pasted);
    editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
  }, text);
  await settled(page);
}

/** @type {(page: Page, name: string) => Promise<void>} */
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** @type {(page: Page) => Promise<string>} */
async function verdict(page) {
  await press(page, "Check");
  await page.waitForSelector("#verdict:not(.stale) .banner");
  return text(page, "#verdict");
}

/** @type {(page: Page, analysis: string) => Promise<void>} */
async function fillInTheSolution(page, analysis) {
  const { labels } = JSON.parse(whilec(await program(page), ["analyze", "-", `--analysis=${analysis}`, "--format=json"]));
  for (const [label, row] of Object.entries(labels)) {
    for (const side of ["entry", "exit"]) {
      await page.fill(`[aria-label="${side}(${label})"]`, written(row[side]).slice(1, -1));
    }
  }
}

test("the whole site is under 1 MB compressed", () => {
  const size = [...files.values()].reduce((sum, bytes) => sum + gzipSync(bytes).length, 0);
  assert.ok(size < 1_000_000, `${size} bytes`);
});

test("it starts with the book's example and the book's sets, and every example works", async () => {
  const page = await open({});
  assert.deepEqual((await texts(page, SIDES)).slice(-4), ["{y}", "{z}", "{z}", "∅"]);
  assert.match(await text(page, "#live-out"), /∅ in the tables, as in the book/);
  for (const label of await texts(page, "#examples optgroup option")) {
    await page.selectOption("#examples", { label });
    await settled(page);
    assert.equal(await text(page, "#problem"), "", label);
    assert.equal(await page.inputValue("#examples"), label);
  }
  for (const [label, end] of [["Factorial", "r = 15511210043330985984000000"], ["Procedures: Fibonacci", "y = 3"]]) {
    await page.selectOption("#examples", { label });
    await page.press(".cm-content", "ControlOrMeta+Enter");
    assert.equal(await page.textContent("#ending pre"), end);
  }
  await page.fill("#inputs", "x=5");
  await page.waitForSelector("#run.stale");
});

test("typing updates the panes, and an error is shown where it is", async () => {
  const page = await open({ program: "" });
  await page.focus(".cm-content");
  await page.keyboard.type("# é😀\nx := 1; print x + ;");
  await settled(page);
  assert.match(await text(page, "#problem"), /^Line 2: /);
  assert.equal(await page.locator(".cm-lintRange-error, .cm-lintPoint-error").count(), 1);
  await page.keyboard.press("Backspace");
  await page.keyboard.type("y");
  await settled(page);
  assert.equal(await text(page, "#problem"), "");
  assert.deepEqual(await texts(page, SIDES), ["{y}", "{x, y}", "{x, y}", "∅"]);
  assert.deepEqual(await texts(page, ".cm-line .keyword"), ["print"]);
  assert.match(await text(page, "#optimised pre"), /print (1 \+ y|y \+ 1)/);
  assert.equal(await page.locator("#graph [data-row]").count(), 2);
});

test("dead code fades with its remark, by the live-out set", async () => {
  const page = await open({ program: LOOP });
  assert.equal(await text(page, ".cm-line .dead"), "");
  await page.fill("#live", "y");
  await settled(page);
  assert.equal(await text(page, ".cm-line .dead"), "z := 7");
  await page.locator(".cm-line .dead").first().hover();
  assert.match((await page.textContent(".remark")) ?? "", /dead: never read/i);
  await page.fill("#live", "w");
  await settled(page);
  assert.match(await text(page, "#problem"), /no variable w/);
});

test("the editor is linked with the other panes, and the derivation takes the inputs", async () => {
  const page = await open({ program: LOOP, pane: "derivation" });
  await page.locator(".cm-line .block").first().click();
  assert.deepEqual(await rows(page, "#graph .selected"), ["0"]);
  await page.click("#graph [data-row='2']");
  assert.equal(await text(page, ".cm-line .selected"), "y > 0");
  await page.fill("#inputs", "y = 2");
  await settled(page);
  await page.click("#derivation [data-move=last]");
  assert.match(await text(page, "#derivation output"), /Step 7 of 7/);
});

test("a wrong answer gets its verdict, its wrong cell and a witness, and a right one passes", async () => {
  const page = await open({ program: LOOP, live: "y", pane: "check" });
  assert.equal(await text(page, "#graph .set, .cm-line .dead"), "");
  await page.fill("#live", "");
  await settled(page);
  await fillInTheSolution(page, "lv");
  assert.match(await verdict(page), /^Correct\..*8 of 8/);
  await page.fill('[aria-label="entry(3)"]', "y");
  assert.match(await verdict(page), /^Not a solution\..*7 of 8/);
  assert.deepEqual(await page.$$eval("input.wrong", (found) => found.map((it) => it.ariaLabel)), ["entry(3)"]);
  assert.match(await text(page, "#witness"), /agree on your entry\(3\)/);
  await page.fill('[aria-label="exit(2)"]', "w");
  assert.match(await verdict(page), /cannot be read\.exit\(2\): /);
});

test("a wrong kill or gen is not called correct", async () => {
  const page = await open({ program: "x := y", pane: "check" });
  await page.selectOption("#mode", "all");
  await fillInTheSolution(page, "lv");
  assert.match(await verdict(page), /^Not quite\..*kill\(1\) should be \{x\}\ngen\(1\) should be \{y\}/);
});

test("an example does not lose the user's work, and its inputs do not hinder the next table", async () => {
  const page = await open({ program: LOOP, live: "y", pane: "check" });
  await page.fill('[aria-label="exit(1)"]', "y");
  for (const label of ["Factorial", "Available expressions"]) await page.selectOption("#examples", { label });
  await page.reload();
  await press(page, "Back to my work");
  await settled(page);
  const shown = [await program(page), await page.inputValue("#live"), await page.inputValue('[aria-label="exit(1)"]')];
  assert.deepEqual(shown, [LOOP, "y", "y"]);
  await page.selectOption("#examples", { label: "Available expressions" });
  await replaceProgram(page, "x := y + 1");
  assert.deepEqual(await texts(page, SIDES), ["∅", "{y + 1}"]);
  await page.selectOption("#examples", { label: "Dead and faint code" });
  await replaceProgram(page, "print a");
  assert.deepEqual(await texts(page, SIDES), ["{a}", "∅"]);
  assert.match(await text(page, "#notice"), /Live at the end was for the last program/);
});

test("indentation can be made to count", async () => {
  const page = await open({ program: "while n > 0 do\n  x := n;\n  n := n - 1\nprint x", level: "1" });
  assert.match(await text(page, "#problem"), /--indented/);
  await page.check("#indented");
  await settled(page);
  assert.equal(await text(page, "#problem"), "");
  assert.match(await text(page, "#optimised pre"), /do \(/);
});

test("a pasted table is judged, by either rule for a final loop", async () => {
  const page = await open({ program: LOOP, pane: "check" });
  await page.selectOption("#mode", "paste");
  await page.fill("#pasted", "1: {y} {y}\n2: {y} {y}\n3: {y} ∅\n4: {x, y} {y}");
  assert.match(await verdict(page), /^Not a solution/);
  await page.check("#final-exit");
  await settled(page);
  assert.match(await verdict(page), /^Correct/);
});

test("states of values can be filled in", async () => {
  const page = await open({ program: "x := 1", pane: "check", analysis: "interval" });
  await page.fill('[aria-label="entry(1)"]', "x: [-inf, inf]");
  await page.fill('[aria-label="exit(1)"]', "x: [0, 9]");
  assert.match(await verdict(page), /^Safe, but not exact/);
  await page.fill('[aria-label="exit(1)"]', "x: [1, 1]");
  assert.match(await verdict(page), /^Correct/);
});

test("a new exercise is the command's, and can be solved", async () => {
  const page = await open({ program: LOOP, pane: "check", analysis: "rd" });
  await page.evaluate(() => (Math.random = () => 0.5));
  await press(page, "New exercise");
  const [, ...args] = ((await page.textContent("#notice code")) ?? "").split(" ");
  await settled(page);
  assert.equal(await program(page), whilec("", args));
  await fillInTheSolution(page, "rd");
  assert.match(await verdict(page), /^Correct/);
});

test("an endless run leaves the page alive, and stops", async () => {
  const page = await open({ program: "i := 0; while true do (i := i + 1; print i)", pane: "run" });
  assert.match(await text(page, "#run .legend"), /interpreted.*Native code needs the whilec command/);
  await press(page, "Run");
  await page.waitForSelector("#output:has-text('left out')");
  await replaceProgram(page, "read a; r := a * n * 4294967296 * 4294967296");
  assert.equal(await page.locator("#graph [data-row]").count(), 2);
  await press(page, "Stop");
  assert.match(await text(page, "#status"), /^Stopped/);
  await press(page, "Run");
  assert.match((await page.textContent("#ending .banner")) ?? "", /Line 1: the input has no more integers.*To read/);
  await page.fill("#stdin", "3");
  await page.fill("#inputs", "n=-1");
  await press(page, "Run");
  assert.equal(await page.textContent("#ending pre"), "a = 3\nn = -1\nr = -55340232221128654848");
});

test("a link carries the program and the settings, and later edits survive a reload", async () => {
  const settings = { program: `# a & b = 100% + é\n${LOOP}`, live: "y", inputs: "y=2", analysis: "rd", level: "1" };
  const first = await open(settings, { permissions: ["clipboard-read", "clipboard-write"] });
  await press(first, "Share");
  await first.waitForSelector("#notice:has-text('clipboard')");
  const page = await visit(await first.evaluate(() => navigator.clipboard.readText()), origin, {});
  await settled(page);
  assert.equal(await program(page), settings.program);
  for (const [id, value] of Object.entries(settings).slice(1)) assert.equal(await page.inputValue(`#${id}`), value);
  await replaceProgram(page, "y := 5");
  await page.reload();
  await settled(page);
  assert.deepEqual([await program(page), await page.inputValue("#live")], ["y := 5", "y"]);
  await page.evaluate(() => (location.hash = "program=skip"));
  await page.waitForSelector(".cm-line:has-text('skip')");
  await page.press(".cm-content", "ControlOrMeta+z");
  assert.equal(await program(page), "y := 5");
});

test("markup in a program, a link or an answer stays text", async () => {
  const markup = "<img/src=x/onerror=document.title=1><b/id=injected>";
  // The page's own policy would hide a fault.
  const page = await open({ program: "skip" }, { bypassCSP: true });
  const assertText = async () => {
    assert.equal(await page.locator("img[src], #injected").count(), 0);
    assert.equal(await page.title(), "whilec playground");
  };
  for (const name of ["live", "inputs", "analysis", "level", "pane", "__proto__", "stdin"]) {
    const link = new URLSearchParams({ program: `# ${name} ${markup}\nread x`, pane: "derivation", [name]: markup });
    await page.evaluate((hash) => (location.hash = hash), `${link}`);
    await page.waitForSelector(`.cm-line:has-text('# ${name} <img')`);
    await settled(page);
    await assertText();
  }
  await page.press(".cm-content", "ControlOrMeta+Enter");
  assert.match((await page.textContent("#ending .banner")) ?? "", /<img/);
  await openTab(page, "Check my answer");
  await page.fill('[aria-label="exit(1)"]', markup);
  assert.match(await verdict(page), /<img/);
  await assertText();
  await replaceProgram(page, `print "${markup}"`);
  await page.press(".cm-content", "F8");
  await page.waitForSelector(".cm-tooltip-lint");
  await assertText();
});

test("tables and graphs download as the command writes them", async () => {
  const page = await open({ program: LOOP, analysis: "rd" });
  const download = async (/** @type {string} */ what) => {
    const [file] = await Promise.all([page.waitForEvent("download"), press(page, `Download the ${what}`)]);
    return readFileSync(await file.path(), "utf8");
  };
  for (const [what, format] of [["table as LaTeX", "latex"], ["graph as LaTeX", "tikz"], ["graph as SVG", "svg"]]) {
    assert.equal(await download(what), whilec(LOOP, ["analyze", "-", "--analysis=rd", `--format=${format}`]));
  }
  assert.match(await download("table as SVG"), /^<svg [^]*>3 +y &gt; 0 .*\(y, 4\)/);
});

test("a deep or huge program gets a message, and the page goes on", async () => {
  const page = await open({ program: LOOP });
  const programs = {
    "too deep or too large": `x := ${"-y+".repeat(30_000)}1`,
    "up to 100000 bytes": "x := x + 1;\n".repeat(10_000),
  };
  for (const [message, source] of Object.entries(programs)) {
    await replaceProgram(page, source);
    assert.match(await text(page, "#problem"), new RegExp(message));
    await replaceProgram(page, "x := y");
    assert.deepEqual([await text(page, "#problem"), ...(await texts(page, SIDES))], ["", "{y}", "∅"]);
  }
});

test("a table for a program with procedures is judged", async () => {
  const page = await open({ program: FIBONACCI, pane: "check" });
  assert.deepEqual(await texts(page, ".cm-line .lowered"), ["5", "7", "10"]);
  assert.deepEqual((await texts(page, ".cm-line .keyword")).slice(0, 5), ["begin", "proc", "val", "res", "is"]);
  await fillInTheSolution(page, "lv");
  assert.match(await verdict(page), /^Correct\..*20 of 20/);
  await page.fill('[aria-label="entry(2)"]', "z");
  assert.match(await verdict(page), /^Not a solution\..*Wrong: entry\(2\)/);
});

test("half a million calls return, and endless recursion ends with a message", async () => {
  const sum = "proc sum(val n, res r) is if n != 0 then (call sum(n - 1, r); r := r + n) end; call sum(k, s)";
  const page = await open({ program: sum, inputs: "k=500000", live: "s", pane: "run" });
  await press(page, "Run");
  assert.equal(await page.textContent("#ending pre"), "s = 125000250000");
  await page.fill("#inputs", "k=-1");
  await press(page, "Run");
  assert.match((await page.textContent("#ending .banner")) ?? "", /recursion is too deep/);
  await openTab(page, "Derivation");
  await settled(page);
  await page.click("#derivation [data-move=last]");
  assert.match(await text(page, "#derivation li:last-child .calls"), /^Within 328 calls and.*sum\(-334\)/);
});

test("after any edit the panes are as in a fresh page", async () => {
  const panes = (/** @type {Page} */ page) =>
    page.$$eval("#graph svg, #table .pane, #optimised .pane", (found) => found.map((it) => it.innerHTML.replace(/ class=""/g, "")));
  const page = await open({ program: LOOP });
  // The same shape with other texts, the same edges with other outcomes, more blocks, and fewer.
  for (const program of [LOOP.replace("7", "8"), "if y > 0 then x := 1 else x := 2", "if [y > 0]^1 then [x := 2]^3 else [x := 1]^2", FIBONACCI, "skip"]) {
    await replaceProgram(page, program);
    assert.deepEqual(await panes(page), await panes(await open({ program })));
  }
});

test("it works by keyboard alone", async () => {
  const page = await open({ program: "print y" });
  await tabTo(page, ".cm-content");
  await page.keyboard.type("y := 6 * 7; ");
  await page.keyboard.press("ControlOrMeta+Enter");
  await page.waitForSelector("#output:text-is('42')");
  await tabTo(page, "[role=tab]");
  await page.keyboard.press("ArrowLeft");
  await settled(page);
  await tabTo(page, '[aria-label="exit(1)"]');
  for (const key of ["y", "Tab", "y", "Enter"]) await page.keyboard.press(key);
  await page.waitForSelector("#verdict :text('Correct')");
});

test("on a phone nothing is clipped, and the live-out set stays in sight", async () => {
  const page = await open({ program: LOOP, analysis: "rd" }, { ...PHONE, colorScheme: "dark" });
  for (const name of ["Derivation", "Check my answer", "Run", "Table"]) {
    await openTab(page, name);
    await settled(page);
    assert.deepEqual(await overflowing(page), []);
  }
  await openTab(page, "Check my answer");
  await page.press('[aria-label="exit(4)"]', "Enter");
  await page.waitForSelector("#verdict .banner");
  const verdict = (await page.locator("#verdict").boundingBox())?.y ?? -1;
  assert.ok(verdict > 50 && verdict < 600, `${verdict}`);
  await openTab(page, "Table");
  await page.locator("#optimised").scrollIntoViewIfNeeded();
  const top = (await page.locator("#live").boundingBox())?.y ?? -1;
  assert.ok(top >= 0 && top < 50 && (await page.evaluate(() => scrollY)) > 500, `${top}`);
});
