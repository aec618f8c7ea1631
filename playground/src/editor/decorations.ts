// What is drawn over the text: the line that runs next, and messages at their lines.

import { StateEffect, StateField, type Extension, type Range, type Text } from "@codemirror/state";
import { Decoration, EditorView, WidgetType, type DecorationSet } from "@codemirror/view";
import { element, prose } from "../dom";

/** Decorations that an effect replaces, and that move with the text in between. */
export class Layer {
  readonly replace = StateEffect.define<DecorationSet>();
  readonly extension: Extension = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, change) =>
      change.effects.findLast((effect) => effect.is(this.replace))?.value ?? old.map(change.changes),
    provide: (field) => EditorView.decorations.from(field),
  });
}

/** Something to say about a stretch of the text. */
export interface Remark {
  from: number;
  to: number;
  text: string;
  /** A cause is a place that another remark refers to. */
  kind: "error" | "warning" | "cause";
  /** What appears during typing stands after its line instead, so that the text does not jump. */
  isBelow: boolean;
}

class Message extends WidgetType {
  constructor(readonly remark: Remark) {
    super();
  }

  override eq(other: Message): boolean {
    return other.remark.text === this.remark.text && other.remark.kind === this.remark.kind;
  }

  toDOM(): HTMLElement {
    const { text, kind, isBelow } = this.remark;
    return element(isBelow ? "div" : "span", { class: `remark ${kind}` }, element("span", {}, ...prose(text)));
  }
}

/** Each stretch is underlined, and its message stands at its line. */
export function remarkDecorations(remarks: Remark[], text: Text): DecorationSet {
  const decorate = (remark: Remark): Range<Decoration>[] => {
    const from = Math.min(remark.from, text.length);
    const line = text.lineAt(from);
    const to = Math.min(remark.to, line.to);
    const message = Decoration.widget({ widget: new Message(remark), block: remark.isBelow, side: 1 }).range(line.to);
    const mark = Decoration.mark({ class: `underlined ${remark.kind}`, attributes: { title: remark.text } });
    const underline = from < to ? [mark.range(from, to)] : [];
    return remark.text === "" ? underline : [...underline, message];
  };
  return Decoration.set(remarks.flatMap(decorate), true);
}
