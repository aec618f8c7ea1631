// The registers, the next instruction, and the variables of a compiled program.

import type { Command, VariableView, View } from "../../generated/ssm";
import { button, byId, classes, element } from "../dom";
import { spellAddress, spellWord } from "./radix";

/** The registers before `RR` hold addresses, which make no sense as characters. */
const ADDRESS_REGISTERS = 4;

export function showRegisters(view: View | null, go: (command: Command) => void): void {
  const list = byId("registers", HTMLElement);
  const focused = list.contains(document.activeElement) ? document.activeElement?.id : undefined;
  const registers = (view?.registers ?? []).map(({ name, value, hasChanged }, number) => {
    const text = number < ADDRESS_REGISTERS ? spellAddress(value) : spellWord(value);
    const shown = button(text, () => go({ kind: "goToChange", register: name }), {
      id: `register-${name}`,
      class: classes({ value: true, changed: hasChanged }),
      title: `Go to the step that last set ${name}`,
    });
    return element("div", {}, element("dt", {}, name), element("dd", {}, shown));
  });
  list.replaceChildren(...registers);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  const next =
    view && view.state !== "halted" ? ["next ", element("code", {}, view.next.text ?? "no instruction")] : [];
  byId("next-instruction", HTMLElement).replaceChildren(...next);
}

export function showVariables(variables: VariableView[] | null, go: (command: Command) => void): void {
  const list = byId("variables", HTMLElement);
  const row = ({ name, value, address, hasChanged }: VariableView): HTMLElement => {
    const attributes = { class: classes({ value: true, changed: hasChanged }), title: "Go to the step that wrote it" };
    const shown = address === null ? value : button(value, () => go({ kind: "goToWriter", address }), attributes);
    return element("li", {}, element("strong", {}, name), " = ", shown);
  };
  // The button that has the focus is about to be replaced.
  if (list.contains(document.activeElement)) list.focus();
  const rows = variables?.length ? variables.map(row) : [element("li", { class: "faint" }, "No variable is in scope.")];
  list.replaceChildren(...rows);
  byId("variables-pane", HTMLElement).hidden = variables === null;
}
