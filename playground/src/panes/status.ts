// The line under the controls, which says what the machine or the page has just done.

import type { State, View } from "../../generated/ssm";
import { byId, grouped, prose } from "../dom";

export const READY = "ready: press Run, or Step";

export type Tone = "plain" | "good" | "bad";

const TONES: Record<State, Tone> = {
  paused: "plain",
  running: "plain",
  waiting: "plain",
  found: "bad",
  failed: "bad",
  halted: "good",
};

const line = byId("status-line", HTMLElement);
const status = byId("status", HTMLElement);
/** What changes many times a second stands apart, where a screen reader does not read it out. */
const progress = byId("progress", HTMLElement);

let said = "";

export function say(message: string, tone: Tone = "plain"): void {
  line.dataset.tone = tone;
  progress.textContent = "";
  if (message !== said) status.replaceChildren(...prose(sentence(message)));
  said = message;
}

export function sayStateOf({ state, message, step, goal, ahead }: View): void {
  const percent = (whole: number): number => Math.floor((100 * step) / whole);
  if (ahead && ahead.state !== "running") {
    say(message, TONES[ahead.state]);
    progress.textContent = `That took ${grouped(ahead.step)} steps. The debugger is following: ${percent(ahead.step)}%`;
  } else if (state === "running" && goal !== null) {
    say(`going to step ${grouped(goal)}`);
    progress.textContent = `${percent(goal)}%`;
  } else if (state === "running") {
    say("running");
    if (ahead) progress.textContent = `The interpreter has run ahead to step ${grouped(ahead.step)}.`;
  } else {
    say(message || (step === 0 ? READY : "paused"), TONES[state]);
  }
}

/** The messages of the Rust crates are written to follow `error: `. */
function sentence(message: string): string {
  const start = /^\w+\[/.test(message) ? message.charAt(0) : message.charAt(0).toUpperCase();
  return start + message.slice(1) + (/[.?!]$/.test(message) ? "" : ".");
}
