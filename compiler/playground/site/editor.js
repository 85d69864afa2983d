// The editor: CodeMirror, with colours, diagnostics, labels, and what the optimiser made of each block.

/** @import { Mark } from "../../teaching/view/viewer/types.js" */
/** @import { Problem } from "./compiler.js" */
import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, hoverTooltip, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { keywordsAsNames, tokens } from "../../teaching/view/viewer/code.js";
import { html } from "../../teaching/view/viewer/dom.js";
import { sentence } from "../../teaching/view/viewer/messages.js";

/** @typedef {{marks: (Mark & {classes: string})[], variables: string[]}} Notes what the compiler said of the text */

/** Past this length the compiler refuses a program, and it is not worth colouring. */
const MAX_COLOURED = 100_000;

/** @type {import("@codemirror/state").StateEffectType<Notes>} */
const setNotes = StateEffect.define();

/** Until the compiler has caught up with an edit, the old marks move with the text. */
const notes = StateField.define({
  create: () => /** @type {Notes} */ ({ marks: [], variables: [] }),
  update(old, { effects, changes }) {
    for (const effect of effects) if (effect.is(setNotes)) return effect.value;
    if (changes.empty) return old;
    let kept = old.marks;
    changes.iterChangedRanges((start, end) => (kept = kept.filter(({ from, to }) => from < start || end < to)));
    const moved = kept.map((mark) => ({ ...mark, from: changes.mapPos(mark.from, 1), to: changes.mapPos(mark.to, 1) }));
    return { ...old, marks: moved.filter(({ from, to }) => from < to) };
  },
});

const colours = EditorView.decorations.compute(["doc", notes], (state) => {
  const found = tokens(state.sliceDoc(0, MAX_COLOURED), keywordsAsNames(state.field(notes).variables));
  return Decoration.set(found.map(({ from, to, kind }) => Decoration.mark({ class: kind }).range(from, to)));
});

// Outer decorations are not split by the colours, so each block is one element on each line.
const blocks = EditorView.outerDecorations.compute([notes], (state) => {
  const { marks } = state.field(notes);
  return Decoration.set(marks.map(({ from, to, classes }) => Decoration.mark({ class: classes }).range(from, to)));
});

/** The labels that the text does not give. The style draws each after the last character of its block. */
const labels = EditorView.decorations.compute([notes], (state) => {
  const ranges = state.field(notes).marks.flatMap(({ from, to, label }) => {
    const last = [...state.sliceDoc(Math.max(from, to - 2), to)].at(-1) ?? "";
    return label ? Decoration.mark({ attributes: { "data-label": label } }).range(to - last.length, to) : [];
  });
  return Decoration.set(ranges);
});

/** @type {(state: EditorState, place: number) => Mark | undefined} */
const markAt = (state, place) => state.field(notes).marks.find(({ from, to }) => from <= place && place <= to);

const remarks = hoverTooltip(({ state }, place) => {
  const mark = markAt(state, place);
  if (!mark?.remarks?.length) return null;
  const dom = html("div", { class: "remark" }, ...mark.remarks.map((remark) => html("p", {}, sentence(remark))));
  return { pos: mark.from, end: mark.to, create: () => ({ dom }) };
});

export class Editor {
  onEdit = () => {};

  /** @type {(row: number | null) => void} is told of the block that the cursor moves to */
  onMove = () => {};

  /** @param {string} doc */
  constructor(doc) {
    // Tab is left to the browser, so that the keyboard can leave the editor.
    const extensions = [
      [lineNumbers(), history(), EditorView.lineWrapping, EditorState.tabSize.of(4)],
      keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap, ...lintKeymap]),
      placeholder("Type or paste a WHILE program."),
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      [notes, colours, labels, blocks, remarks],
      EditorView.updateListener.of(({ docChanged, selectionSet, state }) => {
        if (docChanged) this.onEdit();
        else if (selectionSet) this.onMove(markAt(state, state.selection.main.head)?.row ?? null);
      }),
    ];
    this.view = new EditorView({ doc, extensions });
  }

  get text() {
    return this.view.state.doc.toString();
  }

  /** Replaces the text, in a step that can be undone. */
  set text(insert) {
    const changes = { from: 0, to: this.view.state.doc.length, insert };
    const effects = setNotes.of({ marks: [], variables: [] });
    this.view.dispatch({ changes, effects, selection: { anchor: 0 }, annotations: isolateHistory.of("full") });
  }

  /** @param {Notes} latest */
  annotate(latest) {
    this.view.dispatch({ effects: setNotes.of(latest) });
  }

  /** @param {Problem[]} problems */
  diagnose(problems) {
    const diagnostics = problems.map(({ from, to, severity, message, details }) => {
      const renderMessage = () => html("div", {}, ...[message, ...details].map((line) => html("p", {}, sentence(line))));
      return { from, to, severity, message, renderMessage };
    });
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }
}
