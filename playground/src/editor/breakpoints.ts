// The line numbers, in which a click sets a breakpoint. A breakpoint moves with its line while the text is edited.

import { RangeSet, StateEffect, StateField, type EditorState, type Extension } from "@codemirror/state";
import { gutterLineClass, GutterMarker, keymap, lineNumbers, type EditorView } from "@codemirror/view";

const marker = new (class extends GutterMarker {
  override elementClass = "breakpoint";
})();

/** Its value is the start of a line. */
const toggle = StateEffect.define<number>();

export const breakpointField = StateField.define<RangeSet<GutterMarker>>({
  create: () => RangeSet.empty as RangeSet<GutterMarker>,
  update(old, change) {
    const toggled = change.effects.filter((effect) => effect.is(toggle)).map((effect) => effect.value);
    if (!change.docChanged && toggled.length === 0) return old;
    const moved = positions(old).map((position) => change.newDoc.lineAt(change.changes.mapPos(position, 1)).from);
    const starts = new Set(moved);
    for (const start of toggled) if (!starts.delete(start)) starts.add(start);
    return RangeSet.of(
      [...starts].map((start) => marker.range(start)),
      true,
    );
  },
  provide: (field) => gutterLineClass.from(field),
});

export function breakpoints(): Extension {
  const toggleAt = (view: EditorView, position: number): boolean => {
    view.dispatch({ effects: toggle.of(view.state.doc.lineAt(position).from) });
    return true;
  };
  return [
    breakpointField,
    lineNumbers({ domEventHandlers: { mousedown: (view, line) => toggleAt(view, line.from) } }),
    keymap.of([{ key: "F9", run: (view) => toggleAt(view, view.state.selection.main.head) }]),
  ];
}

export function breakpointLines(state: EditorState): number[] {
  return positions(state.field(breakpointField)).map((position) => state.doc.lineAt(position).number);
}

function positions(markers: RangeSet<GutterMarker>): number[] {
  const found: number[] = [];
  markers.between(0, Infinity, (from) => void found.push(from));
  return found;
}
