// What the program prints, and the line in which it asks for input. What it has yet to print at this step is faint.

import { standardKeymap } from "@codemirror/commands";
import { EditorState } from "@codemirror/state";
import { Decoration, EditorView, keymap } from "@codemirror/view";
import type { Command, View } from "../../generated/ssm";
import { byId, copyToClipboard, grouped, onClick } from "../dom";
import { scrollWithin } from "../editor/code-view";
import { Layer } from "../editor/decorations";
import { say } from "./status";

/** How many pixels stay below the last character that has been printed. */
const SCROLL_MARGIN = 8;

const future = new Layer();

/** Characters that would not be seen, or would turn the text round. */
const HIDDEN = /(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Unicode has a picture of each of the first 32 control characters, from here on. */
const CONTROL_PICTURES = 0x2400;

/** One character takes the place of one, so that positions stay as they are. */
function visible(text: string): string {
  return text.replace(HIDDEN, (hidden) =>
    hidden < " " ? String.fromCharCode(CONTROL_PICTURES + hidden.charCodeAt(0)) : "\ufffd",
  );
}

export class Output {
  readonly #view: EditorView;
  readonly #input = byId("input", HTMLTextAreaElement);
  readonly #inputRow = byId("input-row", HTMLElement);
  #text = "";
  /** How many bytes of output come before the text. */
  #start = 0;
  #printed = 0;
  /** What had the focus before the program asked for input. */
  #interrupted: Element | null = null;

  constructor(private readonly go: (command: Command) => void) {
    this.#view = new EditorView({
      parent: byId("output", HTMLElement),
      extensions: [
        EditorState.readOnly.of(true),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Output", inputmode: "none", tabindex: "0" }),
        EditorView.domEventHandlers({ click: (event) => this.#click(event) }),
        keymap.of([{ key: "Enter", run: ({ state }) => this.#goToPrinter(state.selection.main.head) }]),
        keymap.of(standardKeymap),
        future.extension,
      ],
    });
    onClick("copy-output", () => {
      void copyToClipboard(this.#text).then((isCopied) => say(isCopied ? "copied" : "select the output to copy it"));
    });
    onClick("send-input", () => this.#send());
    onClick("end-input", () => go({ kind: "input", text: null }));
    this.#input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.shiftKey || event.ctrlKey || event.metaKey || event.isComposing) return;
      event.preventDefault();
      this.#send();
    });
  }

  /** Null if there is no run. */
  show(view: View | null): void {
    const { start, text, printed } = view?.output ?? { start: 0, text: "", printed: 0 };
    this.ask(view?.wanted ?? null);
    if (text === null && printed === this.#printed) return;
    if (text !== null) {
      const kept = text.startsWith(this.#text) ? this.#text.length : 0;
      this.#view.dispatch({ changes: { from: kept, to: this.#text.length, insert: visible(text.slice(kept)) } });
      this.#text = text;
    }
    this.#start = start;
    this.#printed = printed;
    const end = this.#text.length;
    const faint = printed < end ? [Decoration.mark({ class: "future" }).range(printed, end)] : [];
    this.#view.dispatch({ effects: future.replace.of(Decoration.set(faint)) });
    scrollWithin(this.#view, printed, SCROLL_MARGIN);
    const hint = end === 0 ? "" : "Click a character to go to what printed it.";
    byId("output-hint", HTMLElement).textContent =
      start > 0 ? `The first ${grouped(start)} bytes are not shown.` : hint;
  }

  /** Shows or hides the line for input. */
  ask(wanted: string | null): void {
    if (wanted !== null) byId("input-label", HTMLElement).textContent = `Enter ${wanted}`;
    if (this.#inputRow.hidden === (wanted === null)) return;
    const hadFocus = this.#inputRow.contains(document.activeElement);
    this.#inputRow.hidden = wanted === null;
    if (wanted !== null) {
      this.#interrupted = document.activeElement;
      this.#input.focus();
    } else if (hadFocus && this.#interrupted instanceof HTMLElement) {
      this.#interrupted.focus({ preventScroll: true });
    }
  }

  #send(): void {
    this.go({ kind: "input", text: this.#input.value.replace(/\n$/, "").toWellFormed() });
    this.#input.value = "";
  }

  /** A click that ends a selection is for copying. */
  #click({ clientX: x, clientY: y }: MouseEvent): void {
    const gap = this.#view.state.selection.main.empty ? this.#view.posAndSideAtCoords({ x, y }) : null;
    if (!gap) return;
    // That is the nearest gap between two characters. Beyond the end of a line, it is the line end that is meant.
    const isBefore =
      gap.pos > this.#view.state.doc.lineAt(gap.pos).from && x < (this.#view.coordsAtPos(gap.pos, -1)?.left ?? 0);
    const position = isBefore ? gap.pos - 1 : gap.pos;
    if (position < this.#text.length) this.#goToPrinter(position);
  }

  #goToPrinter(position: number): boolean {
    const before = this.#text.slice(0, Math.min(position, this.#text.length - 1)).replace(/[\ud800-\udbff]$/, "");
    this.go({ kind: "goToPrinter", offset: this.#start + new TextEncoder().encode(before).length });
    return true;
  }
}
