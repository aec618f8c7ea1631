// The reference entry of an instruction, a register or a trap, shown when the mouse rests on it.

import type { Extension, Line } from "@codemirror/state";
import { activateHover, closeHoverTooltips, hoverTooltip, keymap, type Tooltip } from "@codemirror/view";
import type { Catalogue, Entry } from "../../generated/ssm";
import { element, prose } from "../dom";

/** No instruction stands further into its line than this, and a line may be megabytes long. */
const LONGEST_CODE = 1000;

export function reference(catalogue: Catalogue): Extension {
  return [
    hoverTooltip((view, position) => tooltipAt(view.state.doc.lineAt(position), position, catalogue), {
      hideOnChange: true,
    }),
    keymap.of([
      {
        key: "F1",
        run(view) {
          const { head } = view.state.selection.main;
          const line = view.state.doc.lineAt(head);
          const entries = entriesOf(line, catalogue);
          const chosen = entries.findLast(({ from }) => from <= head) ?? entries[0];
          if (chosen) activateHover(view, chosen.from, 1, { until: (change) => change.selection !== undefined });
          return true;
        },
      },
      {
        key: "Escape",
        run(view) {
          view.dispatch({ effects: closeHoverTooltips });
          return false;
        },
      },
    ]),
  ];
}

interface Mention {
  from: number;
  to: number;
  entry: Entry;
}

/** The words of a line that have an entry. Labels, comments and the text of an `annote` have none. */
function entriesOf(line: Line, catalogue: Catalogue): Mention[] {
  const code = line.text.slice(0, LONGEST_CODE).split(/;|\/\/|"/, 1)[0] ?? "";
  const words = [...code.matchAll(/[^\s:]+/g)].filter((word) => word.index > code.lastIndexOf(":"));
  const operands = words[0]?.[0].toLowerCase() === "trap" ? catalogue.traps : catalogue.registers;
  return words.flatMap(({ 0: word, index }, place) => {
    const entries = place === 0 ? catalogue.instructions : operands;
    const entry = entries.find(({ name }) => name.toLowerCase() === word.toLowerCase());
    return entry ? [{ from: line.from + index, to: line.from + index + word.length, entry }] : [];
  });
}

function tooltipAt(line: Line, position: number, catalogue: Catalogue): Tooltip | null {
  const mention = entriesOf(line, catalogue).find(({ from, to }) => from <= position && position <= to);
  if (!mention) return null;
  const [title = "", ...lines] = mention.entry.text.trimEnd().split("\n");
  const body = lines.map((text) => element("div", {}, ...prose(text.trim())));
  const dom = element("div", { class: "reference" }, element("strong", {}, title), ...body);
  return { pos: mention.from, end: mention.to, create: () => ({ dom }) };
}
