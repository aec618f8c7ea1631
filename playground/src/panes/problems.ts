// The list of errors, warnings and findings, each with the way to its line and its step.

import type { Command, Mark, Problem } from "../../generated/ssm";
import { button, byId, element, grouped, prose } from "../dom";
import type { Sources } from "./sources";

export class Problems {
  readonly #list = byId("problems", HTMLOListElement);

  constructor(
    private readonly sources: Sources,
    private readonly go: (command: Command) => void,
  ) {}

  /** Those of a run come in its order, since later ones often follow from the first. */
  show(problems: Problem[]): void {
    this.#list.replaceChildren(...problems.map((problem) => this.#item(problem)));
    byId("problems-pane", HTMLElement).hidden = problems.length === 0;
    byId("problems-title", HTMLElement).textContent =
      problems.length === 1 ? "1 problem" : `${problems.length} problems`;
  }

  #item(problem: Problem): HTMLElement {
    const { isError, code, title, marks, notes, hint, moment } = problem;
    const kind = isError ? "error" : "warning";
    return element(
      "li",
      { class: `problem ${kind}${moment ? " of-run" : ""}` },
      element("p", { class: "title" }, element("span", {}, code ? `${kind}[${code}]` : kind), " ", ...prose(title)),
      ...marks.map((mark) => element("p", {}, this.#place(mark), " ", ...prose(mark.text))),
      this.#actions(problem),
      hint !== null && element("p", { class: "hint" }, "Help: ", ...prose(hint)),
      ...notes.map((note) => element("p", { class: "note" }, ...prose(note))),
    );
  }

  #place(mark: Mark): HTMLElement {
    const text = `${mark.file}:${mark.line}`;
    if (!this.sources.hasFile(mark.file)) return element("span", {}, text);
    return button(text, () => this.sources.focusOn(mark), { class: "link" });
  }

  #actions({ moment }: Problem): HTMLElement | null {
    if (!moment) return null;
    const { step, causeStep } = moment;
    const hasEarlierCause = causeStep !== null && causeStep < step;
    return element(
      "p",
      { class: "actions" },
      hasEarlierCause && button("Go back to the cause", () => this.go({ kind: "goToCause", step: causeStep })),
      button(`Go to step ${grouped(step)}`, () => this.go({ kind: "goTo", step })),
    );
  }
}
