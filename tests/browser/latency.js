// Prints how long the playground takes from a keystroke to the frame that shows its result, on a
// program of 51 lines. It takes the playground's address, and is not a test.

import { execFileSync } from "node:child_process";
import { setTimeout as pause } from "node:timers/promises";
import { chromium } from "playwright-core";

const KEYSTROKES = 40;
const loop = (/** @type {number} */ k) => `i := 0;
s${k} := a + ${k};
while i < n do (
  t := i * i + b;
  if t % 5 = ${k} then
    s${k} := s${k} + t
  else
    a := a - 1;
  i := i + 1
)`;
const program = `${[0, 1, 2, 3, 4].map(loop).join(";\n")};\nr := 1`;

/** Runs in the page. */
const nextUpdate = () =>
  new Promise((resolve) => {
    const main = /** @type {HTMLElement} */ (document.querySelector("main"));
    let start = 0;
    onkeydown = (event) => (start = event.timeStamp);
    const observer = new MutationObserver(() => {
      if (main.ariaBusy === "true") return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    });
    observer.observe(main, { attributeFilter: ["aria-busy"] });
  });

const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath });
// A digit leaves the graph's shape as it is. Deleting the last line changes it.
for (const [analysis, key] of [["lv", "7"], ["rd", "7"], ["interval", "7"], ["lv", "Shift+ControlOrMeta+k"]]) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  await page.goto(`${process.argv[2]}#${new URLSearchParams({ program, analysis })}`);
  await page.waitForSelector("main[aria-busy=false]");
  await page.press(".cm-content", "ControlOrMeta+End");
  const times = /** @type {number[]} */ ([]);
  while (times.length < KEYSTROKES) {
    const time = page.evaluate(nextUpdate);
    await pause(100);
    await page.keyboard.press(times.length % 2 ? "ControlOrMeta+z" : key);
    times.push(await time);
  }
  times.sort((a, b) => a - b);
  const [median, slow] = [0.5, 0.9].map((share) => times[share * KEYSTROKES].toFixed(0));
  console.log(`${analysis}, ${key}: median ${median} ms, 9 in 10 within ${slow} ms`);
  await page.close();
}
await browser.close();
