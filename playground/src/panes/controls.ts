// The buttons, keys and slider that move the machine.

import type { Command, Move, View } from "../../generated/ssm";
import { byId, grouped, onClick } from "../dom";
import type { Session } from "../session";
import { say } from "./status";

/** The button of each move, and its key, which is that of the terminal's debugger. */
const MOVES: { how: Move; key: string }[] = [
  { how: "step", key: "s" },
  { how: "over", key: "n" },
  { how: "out", key: "o" },
  { how: "run", key: "c" },
];

export class Controls {
  readonly #runButton = onClick("run", () => this.#runOrStop());
  readonly #byLine = byId("by-line", HTMLInputElement);
  readonly #slider = byId("slider", HTMLInputElement);
  readonly #stepNumber = byId("step-number", HTMLInputElement);
  #view: View | null = null;
  #isBusy = false;
  #hasLines = false;
  /** While somebody drags the slider or types a number, a view must not change it. */
  #inUse: HTMLInputElement | null = null;

  constructor(private readonly session: Session) {
    onClick("restart", () => void session.restart());
    for (const { how } of MOVES) {
      if (how !== "run") onClick(how, () => this.#move(how, false));
      onClick(`${how}-back`, () => this.#move(how, true));
    }
    this.#slider.addEventListener("input", () => this.go({ kind: "goTo", step: this.#slider.valueAsNumber }));
    this.#slider.addEventListener("pointerdown", () => (this.#inUse = this.#slider));
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => this.#release(this.#slider));
    this.#stepNumber.addEventListener("focus", () => this.#stepNumber.select());
    this.#stepNumber.addEventListener("input", () => (this.#inUse = this.#stepNumber));
    this.#stepNumber.addEventListener("blur", () => this.#release(this.#stepNumber));
    this.#stepNumber.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") this.#goToTypedStep();
    });
    addEventListener("keydown", (event) => this.#press(event));
  }

  /** A command that only means something in the run that is shown. */
  go(command: Command): void {
    if (!this.session.obey(command)) say("there is no run of this program to go back in; press Run", "bad");
  }

  offerLines(hasLines: boolean): void {
    this.#hasLines = hasLines;
    byId("by-line-option", HTMLElement).hidden = !hasLines;
  }

  /** Null if there is no run. */
  show(view: View | null): void {
    this.#view = view;
    this.#showBusy(view?.state === "running" || view?.state === "waiting");
    const furthest = view?.furthest ?? 0;
    byId("furthest", HTMLElement).textContent = `of ${grouped(furthest)}`;
    if (this.#inUse !== this.#slider) {
      this.#slider.max = String(furthest);
      this.#slider.value = String(view?.goal ?? view?.step ?? 0);
    }
    if (this.#inUse !== this.#stepNumber) this.#stepNumber.value = grouped(view?.step ?? 0);
    this.#stepNumber.style.width = `${Math.max(grouped(furthest).length, 3) + 2}ch`;
  }

  /** Whether the main button stops instead of runs. */
  get isBusy(): boolean {
    return this.#isBusy;
  }

  #showBusy(isBusy: boolean): void {
    this.#isBusy = isBusy;
    const [icon, text] = this.#runButton.children;
    icon?.firstElementChild?.setAttribute("href", isBusy ? "#icon-stop" : "#icon-run");
    if (text) text.textContent = isBusy ? "Stop" : "Run";
  }

  #runOrStop(): void {
    if (this.#isBusy) this.#stop();
    else this.#move("run", false);
  }

  #stop(): void {
    this.session.stop();
    if (this.#view || !this.#isBusy) return;
    this.#showBusy(false);
    say("stopped");
  }

  #move(how: Move, backwards: boolean): void {
    const command = (): Command => ({ kind: "move", how, backwards, byLine: this.#hasLines && this.#byLine.checked });
    if (backwards) {
      this.go(command());
      return;
    }
    if (how === "run") {
      if (this.#view?.state === "halted" || this.#view?.state === "failed") void this.session.restart();
      // A long build, or a machine that never answers, can then be stopped too.
      this.#showBusy(true);
    }
    if (!this.#view) say("starting");
    void this.session.advance(command);
  }

  #goToTypedStep(): void {
    const digits = this.#stepNumber.value.replace(/[\s,._]/g, "");
    if (!/^\d{1,15}$/.test(digits)) {
      say("a step is a whole number, such as 120", "bad");
      return;
    }
    this.#inUse = null;
    void this.session.advance(() => ({ kind: "goTo", step: Number(digits) }));
  }

  #release(input: HTMLInputElement): void {
    if (this.#inUse === input) this.#inUse = null;
  }

  #press(event: KeyboardEvent): void {
    if (event.defaultPrevented || event.altKey || document.querySelector("dialog[open]")) return;
    const isCommand = event.ctrlKey || event.metaKey;
    const letter = isCommand || takesText(event.target) ? "" : event.key.toLowerCase();
    const move = MOVES.find(({ key }) => key === letter);
    if (event.key === "Enter" && isCommand) this.#runOrStop();
    else if (event.key === "Escape") this.#stop();
    else if (move) this.#move(move.how, event.shiftKey);
    else if (letter === "r") void this.session.restart();
    else return;
    event.preventDefault();
  }
}

function takesText(target: EventTarget | null): boolean {
  const typedInto =
    "textarea, select, input:not([type=range], [type=checkbox]), [contenteditable]:not([aria-readonly])";
  return target instanceof Element && target.closest(typedInto) !== null;
}
