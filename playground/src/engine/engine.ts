// The page's handle on the worker. A worker that has crashed or does not answer is replaced by a new one.

import type { Catalogue, Problem, View } from "../../generated/ssm";
import moduleUrl from "../../generated/ssm_bg.wasm?url";
import type { Crash, Message, Question, Questions } from "./protocol";

/** A worker answers between any two slices, so one that takes this long is stuck. */
const PATIENCE_MILLISECONDS = 2000;

const EXPLANATIONS: Record<Crash | "stuck", string> = {
  stack: "this program nests too deeply for the browser; the `splc` command can compile it",
  memory: "the browser has no more memory for this program; the `ssm` command can use all that your computer has",
  load: "the machine could not be loaded; reload the page, or try a newer browser",
  bug: "the playground has met a bug of its own; the browser's console has the details",
  stuck: "the machine was too busy to answer, so it has been reset",
};

/** The worker has been ended, with all that it held. */
export class Lost extends Error {}

interface Waiter {
  resolve: (value: never) => void;
  reject: (reason: Lost) => void;
}

export class Engine {
  onView: (view: View, incidents: Problem[] | null) => void = () => undefined;
  onLoss: (explanation: string) => void = () => undefined;

  /** It is compiled once, and shared by every worker. */
  readonly #module = fetch(moduleUrl).then(async (response) => WebAssembly.compile(await response.arrayBuffer()));
  readonly #waiters = new Map<number, Waiter>();
  #worker: Worker | undefined;
  #loading: Promise<Catalogue> | undefined;
  #nextId = 0;

  /** Starts a worker unless there is one. */
  load(): Promise<Catalogue> {
    this.#loading ??= this.#module.then((module) => {
      this.#worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
      this.#worker.onmessage = ({ data }: MessageEvent<Message>) => this.#receive(data);
      this.#worker.onerror = () => this.#lose("load");
      return this.#send("load", module);
    });
    return this.#loading;
  }

  /** Questions are answered in the order in which they are asked. Rejects with `Lost`. */
  async ask<Name extends keyof Questions>(
    name: Name,
    ...parameters: Parameters<Questions[Name]>
  ): Promise<Awaited<ReturnType<Questions[Name]>>> {
    await this.load();
    return await this.#send(name, ...parameters);
  }

  /** Ends a worker that is stuck, for example in a long compilation or in huge block moves. */
  async checkPulse(): Promise<void> {
    await this.load();
    const timer = setTimeout(() => this.#lose("stuck"), PATIENCE_MILLISECONDS);
    await this.#send("ping").catch(() => undefined);
    clearTimeout(timer);
  }

  #send<Name extends keyof Questions>(
    name: Name,
    ...parameters: Parameters<Questions[Name]>
  ): Promise<Awaited<ReturnType<Questions[Name]>>> {
    return new Promise((resolve, reject) => {
      if (!this.#worker) throw new Lost(EXPLANATIONS.stuck);
      const question: Question<Name> = { id: this.#nextId++, name, parameters };
      this.#waiters.set(question.id, { resolve, reject });
      this.#worker.postMessage(question);
    });
  }

  #receive(message: Message): void {
    switch (message.kind) {
      case "answer":
        this.#waiters.get(message.id)?.resolve(message.value as never);
        this.#waiters.delete(message.id);
        break;
      case "view":
        this.onView(message.view, message.incidents);
        break;
      case "crash":
        this.#lose(message.crash);
    }
  }

  #lose(cause: Crash | "stuck"): void {
    this.#worker?.terminate();
    this.#worker = this.#loading = undefined;
    this.onLoss(EXPLANATIONS[cause]);
    for (const waiter of this.#waiters.values()) waiter.reject(new Lost(EXPLANATIONS[cause]));
    this.#waiters.clear();
  }
}

export const CANNOT_LOAD = EXPLANATIONS.load;
