// The playground: the viewer with an editor, kept up to date by the compiler.

/** @import { Topic, View } from "../../teaching/view/viewer/types.js" */
/** @import { Problem } from "./compiler.js" */
/** @import { Saved, Settings } from "./settings.js" */
import { all, button, fill, html } from "../../teaching/view/viewer/dom.js";
import { themeButton } from "../../teaching/view/viewer/frame.js";
import { lineOf, sentence } from "../../teaching/view/viewer/messages.js";
import { Viewer } from "../../teaching/view/viewer/viewer.js";
import { Check } from "./check.js";
import { Compiler, Stopped, reasonOf } from "./compiler.js";
import { Editor } from "./editor.js";
import { EXAMPLES } from "./examples.js";
import { Run } from "./run.js";
import { PRESENT, REPLACED, complete, linkTo, relevant, restore, save, takeLink } from "./settings.js";

/** An update that an edit has outdated is waited for this many milliseconds, and then stopped. */
const GRACE_PERIOD = 400;

const [analyser, helper] = [new Compiler(), new Compiler()];

/** @type {Topic[]} */
const topics = await analyser.ask("topics", {}).catch((error) => {
  fill(all("#loading")[0], sentence(`the compiler could not be loaded: ${reasonOf(error)}`));
  throw error;
});
const examples = new Map(Object.values(EXAMPLES).flatMap((group) => Object.entries(group)));
const saved = restore(PRESENT) ?? { settings: complete([...examples.values()][0]), answers: {} };

const editor = new Editor(saved.settings.program);
const viewer = new Viewer(editor.view.dom, topics);
const check = new Check(() => relevant(settings()), newExercise);
const run = new Run(settings);
const problem = html("p", { id: "problem", role: "status" });
const notice = html("span", { id: "notice", role: "status" });

/** @type {(id: string, placeholder: string) => HTMLInputElement} */
const textField = (id, placeholder) =>
  html("input", { type: "text", id, placeholder, spellcheck: "false", autocapitalize: "off", autocomplete: "off" });

const indented = html("input", { type: "checkbox", id: "indented" });
const fields = {
  live: textField("live", "x, y or *"),
  inputs: textField("inputs", "x=3, y=4"),
  stdin: textField("stdin", "12 30"),
  analysis: viewer.menu,
  level: html(
    "select",
    { id: "level", "aria-label": "How much to optimise" },
    new Option("Dead code only (-O1)", "1"),
    new Option("Everything (-O2)", "2"),
    new Option("-O2, for these inputs", "inputs"),
  ),
};

/** @returns {Settings} */
function settings() {
  const values = Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.value]));
  const exit = check.finalExit.checked ? "empty" : "union";
  const layout = indented.checked ? "indented" : "free";
  return complete({ ...values, program: editor.text, exit, layout, pane: viewer.tabs.current });
}

/** @type {(given: Settings, answers?: Record<string, string>) => void} */
function load(given, answers = {}) {
  for (const [name, field] of Object.entries(fields)) {
    const key = /** @type {keyof Settings} */ (name);
    field.value = given[key];
    // A menu has no value after it is given one that it does not offer.
    field.value ||= complete({})[key];
  }
  check.finalExit.checked = given.exit === "empty";
  indented.checked = given.layout === "indented";
  check.answers = answers;
  viewer.tabs.open(given.pane);
  if (editor.text !== given.program) editor.text = given.program;
  viewer.choose({ row: null, variable: null });
  for (const pane of all(".pane, .cm-scroller", viewer.main)) pane.scrollTo(0, 0);
  run.clear();
  update();
}

const remember = () => save(PRESENT, { settings: settings(), answers: check.answers });

/** The user's work that something else has replaced, and what it was replaced by. */
let replaced = restore(REPLACED);
let replacement = [...examples.values()].find(({ program }) => program === editor.text);

const back = button("Back to my work", goBack, { hidden: !replaced });

/**
 * Puts aside what the page holds, if any of it is the user's own.
 * @param {Saved | null} otherwise what is aside if none is
 */
function putAside(otherwise) {
  const hasAnswers = Object.entries(check.answers).some(([name, answer]) => name !== "mode" && answer);
  const isOwn = hasAnswers || (editor.text.trim() !== "" && editor.text !== replacement?.program);
  replaced = isOwn ? { settings: settings(), answers: check.answers } : otherwise;
  save(REPLACED, replaced);
  back.hidden = !replaced;
}

/** @type {(given: Settings, answers?: Record<string, string>) => void} loads an example, a link or an exercise */
function replace(given, answers) {
  putAside(replaced);
  replacement = given;
  load(given, answers);
}

function goBack() {
  const work = replaced;
  putAside(null);
  replacement = undefined;
  if (work) load(work.settings, work.answers);
}

let [isBusy, isOutdated, stopTimer] = [false, false, 0];

/** Asks for the view of the page as it now is. Edits that come meanwhile share one more request. */
async function update() {
  isOutdated = true;
  viewer.main.ariaBusy = "true";
  run.compare(settings());
  if (isBusy) {
    stopTimer ||= window.setTimeout(() => analyser.stop(), GRACE_PERIOD);
    return remember();
  }
  for (isBusy = true; isOutdated; ) {
    isOutdated = false;
    const asked = relevant(settings());
    /** @type {(reuseLayout: boolean) => Promise<View | undefined>} */
    const show = async (reuseLayout) => {
      const reply = await analyser.ask("show", { settings: asked, pane: asked.pane, reuseLayout });
      if (isOutdated) return undefined;
      if (reuseLayout) present(reply, asked);
      else viewer.addGraph(reply.view);
      return reply.view;
    };
    remember();
    try {
      // A graph of a new shape is slow to lay out, so the other panes do not wait for it.
      const view = await show(true);
      if ((view?.analyses?.[0].table ?? view)?.graph === null) await show(false);
    } catch (error) {
      if (!(error instanceof Stopped || isOutdated)) present({ diagnostics: [], refusal: reasonOf(error) }, asked);
    }
    clearTimeout(stopTimer);
    stopTimer = 0;
  }
  isBusy = false;
  viewer.main.ariaBusy = "false";
}

/**
 * @param {{diagnostics: Problem[], view?: View, badSetting?: {setting: string, reason: string}, refusal?: string}} reply
 * @param {Settings} asked
 */
function present({ diagnostics, view, badSetting, refusal }, { program, pane, analysis }) {
  if (badSetting && clearLeftOver(badSetting.setting)) return;
  editor.diagnose(diagnostics);
  const [first] = diagnostics;
  const field = badSetting && (badSetting.setting === "live" ? "live at the end" : badSetting.setting);
  const message = refusal ?? (badSetting ? `${field}: ${badSetting.reason}` : first && `line ${lineOf(program, first.from)}: ${first.message}`);
  fill(problem, message && sentence(message), ...(first && !badSetting ? first.details : []).flatMap((line) => [" ", sentence(line)]));
  problem.className = view ? "fair" : "bad";
  for (const input of [fields.live, fields.inputs]) input.ariaInvalid = String(input.id === badSetting?.setting);
  document.body.classList.toggle("is-stale", !view);
  document.body.classList.toggle("is-checking", pane === "check");
  if (!view) return;
  stdinField.hidden = !fields.stdin.value && !view.rows.some(({ block }) => block.startsWith("read "));
  if (pane === "check") check.show(view, topics.find(({ word }) => word === analysis) ?? topics[0]);
  viewer.show(view);
}

/**
 * Clears a setting that came with an example or a link, if the program has since become another.
 * @param {string} name
 */
function clearLeftOver(name) {
  if (name !== "live" && name !== "inputs") return false;
  if (fields[name].value !== replacement?.[name] || editor.text === replacement.program) return false;
  say(`\`${fields[name].value}\` in ${name === "live" ? "Live at the end" : "Inputs"} was for the last program, and has been cleared`);
  fields[name].value = "";
  update();
  return true;
}

function markEditor() {
  const { view } = viewer;
  if (!view || view.source.text !== editor.text) return;
  const marks = view.source.marks.map((mark) => {
    // What is dead would give an exercise away.
    const shown = view.analyses ? mark : { ...mark, fate: undefined, remarks: [] };
    const emphasis = viewer.emphasis(mark.row, true).flatMap(([name, applies]) => (applies ? name : []));
    return { ...shown, classes: ["block", shown.fate ?? "", ...emphasis].join(" ") };
  });
  editor.annotate({ marks, variables: view.variables });
}

let fading = 0;

/** @param {string} message */
function say(message) {
  fill(notice, sentence(message));
  clearTimeout(fading);
  fading = window.setTimeout(() => fill(notice), 6000);
}

/** @param {() => Promise<void>} task */
async function attempt(task) {
  try {
    await task();
  } catch (error) {
    if (!(error instanceof Stopped)) say(reasonOf(error));
  }
}

function newExercise() {
  const { analysis, exit, level } = settings();
  const seed = 1 + Math.floor(Math.random() * 99_999);
  return attempt(async () => {
    const program = await helper.ask("exercise", { analysis, seed });
    replace(complete({ program, analysis, exit, level, pane: "check" }), { mode: check.mode.value });
    say(`fill in the table for this new program. The same one comes from \`whilec exercise --analysis=${analysis} --seed=${seed}\``);
  });
}

/** @param {"table" | "graph"} what */
function downloads(what) {
  return Object.entries({ LaTeX: "tex", SVG: "svg" }).map(([format, extension]) => {
    const file = `${what}.${extension}`;
    const download = async () => {
      const asked = relevant(settings());
      const text = await helper.ask("download", { settings: asked, file, blank: asked.pane === "check" });
      const href = URL.createObjectURL(new Blob([text], { type: extension === "svg" ? "image/svg+xml" : "text/x-tex" }));
      html("a", { href, download: `${asked.analysis}-${file}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    };
    return button(`↓ ${format}`, () => attempt(download), { "aria-label": `Download the ${what} as ${format}` });
  });
}

async function share() {
  const link = linkTo(settings());
  try {
    await navigator.clipboard.writeText(link);
    say("a link to this program and its settings is on the clipboard");
  } catch {
    prompt("Copy this link:", link);
  }
}

function followLink() {
  const linked = takeLink();
  if (!linked) return;
  if (linked.program === editor.text) load(linked, check.answers);
  else replace(linked);
}

const menu = html("select", { id: "examples" }, new Option("Choose…", ""));
for (const [label, group] of Object.entries(EXAMPLES)) {
  menu.append(html("optgroup", { label }, ...Object.keys(group).map((name) => new Option(name))));
}
menu.addEventListener("change", () => {
  const example = examples.get(menu.value);
  // The rule for a final label is the course's, and not the program's.
  if (example) replace(complete({ ...example, exit: settings().exit }));
});

/** @type {(title: string, input: HTMLElement) => HTMLElement} */
const labelled = (title, input) => html("label", { class: "field" }, html("b", {}, title), input);
const stdinField = labelled("To read", fields.stdin);

viewer.tabs.add("Check my answer", check.element);
viewer.tabs.add("Run", run.element);
viewer.liveField.prepend(html("label", { for: "live" }, html("b", {}, "Live at the end")), fields.live);
viewer.bar.append(labelled("Inputs", fields.inputs), stdinField);
viewer.selection.before(problem);
viewer.tools("source").append(html("label", { title: "Indentation says where a body ends" }, indented, " --indented"));
viewer.tools("optimised").append(fields.level);
viewer.tools("graph").append(...downloads("graph"));
viewer.table.heading.after(html("span", { class: "tools" }, ...downloads("table")));
viewer.onChoice = update;
viewer.onPaint = markEditor;
check.onAnswer = remember;
editor.onMove = (/** @type {number | null} */ row) => viewer.choose({ row });
check.onRow = editor.onMove;
editor.onEdit = () => {
  if (editor.text !== examples.get(menu.value)?.program) menu.value = "";
  viewer.chosen.row = null;
  update();
};
for (const field of [fields.live, fields.inputs, fields.stdin, fields.level, check.finalExit, indented]) {
  field.addEventListener("input", update);
}
addEventListener("hashchange", followLink);
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  if (viewer.tabs.current === "check") return check.judge();
  viewer.tabs.open("run");
  update();
  return run.start();
});

all("header")[0].append(notice, back, labelled("Example", menu), button("Share", share), themeButton());
all("#loading")[0].replaceWith(viewer.bar, viewer.main);
load(saved.settings, saved.answers);
menu.value = [...examples].find(([, { program }]) => program === editor.text)?.[0] ?? "";
followLink();
