// One editor, for a source file or for the generated code.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentUnit } from "@codemirror/language";
import { searchKeymap } from "@codemirror/search";
import { EditorState, Compartment } from "@codemirror/state";
import { Decoration, EditorView, keymap, placeholder, tooltips } from "@codemirror/view";
import type { Catalogue } from "../../generated/ssm";
import { breakpointField, breakpointLines, breakpoints } from "./breakpoints";
import { Layer, remarkDecorations, type Remark } from "./decorations";
import { highlighting } from "./highlighting";
import { reference } from "./reference";

export interface CodeViewOptions {
  /** What a screen reader calls it. */
  label: string;
  text: string;
  language: string;
  catalogue: Catalogue;
  /** Without this the text cannot be edited. */
  onEdit?: () => void;
  onBreakpoints: () => void;
}

/** How many pixels stay between a line that is scrolled to and the edge. */
const SCROLL_MARGIN = 60;

const currentLine = new Layer();
const remarks = new Layer();
const language = new Compartment();

/** Tab is left to the browser, so that it moves on to the next pane. The page itself takes Ctrl+Enter. */
const KEYS = [...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap, ...searchKeymap];

export class CodeView {
  readonly #view: EditorView;
  readonly #catalogue: Catalogue;
  #currentLine: number | null = null;

  constructor({ label, text, catalogue, onEdit, onBreakpoints, ...options }: CodeViewOptions) {
    this.#catalogue = catalogue;
    this.#view = new EditorView({
      doc: text,
      extensions: [
        breakpoints(),
        currentLine.extension,
        remarks.extension,
        language.of([]),
        history(),
        bracketMatching(),
        indentUnit.of("    "),
        keymap.of(KEYS),
        tooltips({ parent: document.body }),
        onEdit ? placeholder("Type or paste a program, or drop its file here.") : EditorState.readOnly.of(true),
        EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0", ...(!onEdit && { inputmode: "none" }) }),
        EditorView.updateListener.of(({ docChanged, startState, state }) => {
          if (docChanged) onEdit?.();
          else if (startState.field(breakpointField) !== state.field(breakpointField)) onBreakpoints();
        }),
      ],
    });
    this.setLanguage(options.language);
  }

  get dom(): HTMLElement {
    return this.#view.dom;
  }

  text(): string {
    // Half of a surrogate pair is no text to Rust.
    return this.#view.state.doc.toString().toWellFormed();
  }

  setLanguage(name: string): void {
    // Assembly text is in columns. The lines of other languages are often too long for their half of the page.
    const help = name === "ssm" ? reference(this.#catalogue) : EditorView.lineWrapping;
    this.#view.dispatch({ effects: language.reconfigure([highlighting(name, this.#catalogue), help]) });
  }

  breakpointLines(): number[] {
    return breakpointLines(this.#view.state);
  }

  /** Where the code of a line starts and ends, without its indentation. */
  extentOf(number: number): { from: number; to: number } {
    const { to, text } = this.#view.state.doc.line(this.#clamp(number));
    return { from: to - text.trimStart().length, to };
  }

  setRemarks(all: Remark[]): void {
    this.#view.dispatch({ effects: remarks.replace.of(remarkDecorations(all, this.#view.state.doc)) });
  }

  /** Marks the line that runs next, and scrolls to it if it is another than before. */
  setCurrentLine(number: number | null): void {
    if (number === this.#currentLine) return;
    this.#currentLine = number;
    if (number === null) {
      this.#view.dispatch({ effects: currentLine.replace.of(Decoration.none) });
      return;
    }
    const { from } = this.#view.state.doc.line(this.#clamp(number));
    const mark = Decoration.set(Decoration.line({ class: "current-line" }).range(from));
    this.#view.dispatch({ effects: currentLine.replace.of(mark) });
    scrollWithin(this.#view, from, SCROLL_MARGIN);
  }

  /** Puts the cursor there. */
  focusOn(position: number): void {
    const anchor = Math.min(position, this.#view.state.doc.length);
    this.#view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
    this.#view.focus();
  }

  destroy(): void {
    this.#view.destroy();
  }

  #clamp(line: number): number {
    return Math.max(1, Math.min(line, this.#view.state.doc.lines));
  }
}

/** Scrolls only the editor. CodeMirror's own way also scrolls the page, which on a phone moves it under the finger. */
export function scrollWithin(view: EditorView, position: number, margin: number): void {
  view.requestMeasure({
    key: scrollWithin,
    read: () => view.lineBlockAt(Math.min(position, view.state.doc.length)),
    write({ top, bottom }) {
      const { scrollTop, clientHeight } = view.scrollDOM;
      const room = Math.min(margin, clientHeight / 3);
      const isFar = bottom < scrollTop - room || top > scrollTop + clientHeight + room;
      const nearest = Math.max(Math.min(scrollTop, top - room), bottom + room - clientHeight);
      view.scrollDOM.scrollTop = isFar ? Math.max(top - clientHeight / 3, bottom + room - clientHeight) : nearest;
    },
  });
}
