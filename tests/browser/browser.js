// Headless Chromium and the command, for the tests. WHILEC and CHROMIUM say where they are.

/** @import { BrowserContextOptions, Page } from "playwright-core" */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, afterEach } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const command = process.env.WHILEC ?? fileURLToPath(new URL("../../target/debug/whilec", import.meta.url));
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath });

/** @type {string[]} */
const problems = [];

afterEach(async () => {
  await Promise.all(browser.contexts().map((context) => context.close()));
  assert.deepEqual(problems.splice(0), []);
});
after(() => browser.close());

export const PHONE = { viewport: { width: 360, height: 740 } };

/** @type {(program: string, args: string[]) => string} */
export const whilec = (program, args) => execFileSync(command, args, { input: program, encoding: "utf8", stdio: "pipe" });

/**
 * Opens a page. Its test fails on an uncaught error, or on a request for anything but `home`.
 * @type {(address: string, home: string, options: BrowserContextOptions) => Promise<Page>}
 */
export async function visit(address, home, options) {
  const context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options });
  context.setDefaultTimeout(30_000);
  context.on("request", (request) => request.url().replace(/^blob:/, "").startsWith(home) || problems.push(request.url()));
  context.on("weberror", (error) => problems.push(error.error().message));
  const page = await context.newPage();
  await page.goto(address);
  return page;
}

/** @type {(page: Page, selector: string) => Promise<string[]>} */
export const texts = async (page, selector) =>
  (await page.locator(selector).allTextContents()).map((text) => text.replaceAll("\u00a0", " "));

/** @type {(page: Page, selector: string) => Promise<string>} */
export const text = async (page, selector) => (await texts(page, selector)).join("");

/** @type {(page: Page, selector: string) => Promise<(string | undefined)[]>} */
export const rows = (page, selector) => page.$$eval(selector, (found) => found.map((element) => element.dataset.row));

/** @type {(page: Page, name: string) => Promise<void>} */
export const openTab = (page, name) => page.getByRole("tab", { name }).click();

/** @type {(page: Page, selector: string) => Promise<void>} */
export async function tabTo(page, selector) {
  for (let presses = 0; !(await page.locator(`${selector}:focus`).count()); presses++) {
    assert.ok(presses < 60, `Tab does not reach ${selector}`);
    await page.keyboard.press("Tab");
  }
}

/**
 * The page and the panes that are wider than the room they have.
 * @type {(page: Page) => Promise<string[]>}
 */
export const overflowing = (page) =>
  page.$$eval("html, section, .pane, .cm-scroller", (found) =>
    found.filter((it) => it.scrollWidth > it.clientWidth + 1).map((it) => it.closest("[id]")?.id ?? "page"),
  );

/**
 * A set from the command's JSON, as the book writes it.
 * @type {(set: (string | string[])[]) => string}
 */
export const written = (set) =>
  set.length ? `{${set.map((element) => (Array.isArray(element) ? `(${element.join(", ")})` : element)).join(", ")}}` : "∅";

export const SIDES = "#table td:is([data-column=entry], [data-column=exit])";

export const FIBONACCI = `begin
  proc fib(val z, u, res v) is^1
    if [z < 3]^2 then [v := u + 1]^3 else ([call fib(z - 1, u, v)]^4_5; [call fib(z - 2, v, v)]^6_7)
  end^8;
  [call fib(x, 0, y)]^9_10
end`;
