// The messages between the page and its worker. The types of their contents are generated from Rust.

import type { Build, Catalogue, Command, Problem, Program, View } from "../../generated/ssm";

/** What the worker can be asked. Each answer is that of the Rust function of the same name. */
export interface Questions {
  load: (module: WebAssembly.Module) => Promise<Catalogue>;
  ping: () => true;
  decode: (bytes: Uint8Array) => string | undefined;
  build: (program: Program, bytecode: Uint8Array | null) => Build;
  start: (check: boolean) => string | undefined;
  obey: (command: Command) => undefined;
}

export interface Question<Name extends keyof Questions = keyof Questions> {
  id: number;
  name: Name;
  parameters: Parameters<Questions[Name]>;
}

/** Why the worker's machine is beyond use. */
export type Crash = "stack" | "memory" | "load" | "bug";

export type Message =
  | { kind: "answer"; id: number; value: unknown }
  /** `incidents` is null unless there are new ones. */
  | { kind: "view"; view: View; incidents: Problem[] | null }
  | { kind: "crash"; crash: Crash };
