// Runs the WebAssembly module away from the page, a slice at a time, so that it can always be told to stop.

import init, { catalogue, decode, Playground } from "../../generated/ssm";
import type { Crash, Message, Question, Questions } from "./protocol";

/** How long the machine runs before the worker looks for messages. */
const SLICE_MILLISECONDS = 20;

/** A motion that ends sooner than this is only shown at its end. */
const FIRST_VIEW_MILLISECONDS = 40;

/** How often one that goes on is shown after that. */
const VIEW_MILLISECONDS = 150;

let playground: Playground | undefined;
let isScheduled = false;
let nextView = 0;
let incidentCount = 0;

// Unlike a timer, a message has no least delay, and is not slowed down in a hidden tab.
const alarm = new MessageChannel();
alarm.port1.onmessage = () => void guarded(work);

const answers: Questions = {
  async load(module) {
    await init({ module_or_path: module });
    playground = new Playground();
    return catalogue();
  },
  ping: () => true,
  decode,
  build: (program, bytecode) => loaded().build(program, bytecode),
  start(check) {
    incidentCount = -1;
    return loaded().start(check);
  },
  obey(command) {
    loaded().obey(command);
    if (!isScheduled) nextView = performance.now() + FIRST_VIEW_MILLISECONDS;
    schedule();
    return undefined;
  },
};

onmessage = ({ data: { id, name, parameters } }: MessageEvent<Question>) =>
  guarded(async () => {
    const answer = answers[name] as (...parameters: unknown[]) => unknown;
    send({ kind: "answer", id, value: await answer(...parameters) });
  });

function schedule(): void {
  if (!isScheduled) alarm.port2.postMessage(null);
  isScheduled = true;
}

function work(): void {
  isScheduled = false;
  const deadline = performance.now() + SLICE_MILLISECONDS;
  let goesOn = loaded().work();
  while (goesOn && performance.now() < deadline) goesOn = loaded().work();
  if (!goesOn || performance.now() >= nextView) sendView();
  if (goesOn) schedule();
}

function sendView(): void {
  const view = loaded().view();
  if (!view) return;
  send({ kind: "view", view, incidents: view.incidents === incidentCount ? null : loaded().incidents() });
  incidentCount = view.incidents;
  nextView = performance.now() + VIEW_MILLISECONDS;
}

/** An exception leaves the module in the middle of something, so the page then replaces this worker. */
async function guarded(action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (error) {
    console.warn(error);
    send({ kind: "crash", crash: playground ? crashOf(error) : "load" });
  }
}

/** Rust executes `unreachable` when it gets no more memory. Each browser has its own error for a full stack. */
function crashOf(error: unknown): Crash {
  if (error instanceof WebAssembly.RuntimeError) return /unreachable/i.test(error.message) ? "memory" : "stack";
  return error instanceof Error && ["RangeError", "InternalError"].includes(error.name) ? "stack" : "bug";
}

function loaded(): Playground {
  if (!playground) throw new Error("the module has not been loaded");
  return playground;
}

function send(message: Message): void {
  postMessage(message);
}
