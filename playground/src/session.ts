// Keeps the worker's program and run in step with the page. An edit ends the run, and the next move starts a new one.

import type { Build, Command, Place, Problem, View } from "../generated/ssm";
import { Lost, type Engine } from "./engine/engine";
import { fromBase64 } from "./project/base64";
import { isTooLarge, TOO_LARGE, type Project } from "./project/project";

/** How long typing has to pause before the program is built. */
const TYPING_PAUSE_MILLISECONDS = 400;

/** A machine up to this size is shown as soon as a program is opened. A larger one waits until it is needed. */
const SMALL_MACHINE_WORDS = 1 << 20;

export interface SessionListener {
  built(build: Build): void;
  /** `incidents` is null unless there are new ones. */
  viewed(view: View, incidents: Problem[] | null): void;
  /** What is shown of the run no longer belongs to the program. */
  ended(): void;
  refused(reason: string): void;
  breakpoints(): Place[];
}

export class Session {
  #project: Project | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Each is null until it is asked for, and after it has been outdated. */
  #build: Promise<Build | null> | null = null;
  #run: Promise<boolean> | null = null;
  #isBuilt = false;
  /** False while views of an older run may still arrive. */
  #hasRun = false;
  /** A stop also cancels the commands that still wait for their run. */
  #stops = 0;

  constructor(
    private readonly engine: Engine,
    private readonly listener: SessionListener,
  ) {
    engine.onView = (view, incidents) => {
      if (this.#hasRun) listener.viewed(view, incidents);
    };
    engine.onLoss = (explanation) => {
      if (this.#hasRun) this.#refuse(explanation);
      // A build that is under way hears of the loss itself, and one that is just starting gets the next worker.
      if (this.#isBuilt) this.#build = null;
    };
  }

  /** Builds another program, and shows its machine before the first step. */
  async open(project: Project): Promise<void> {
    this.change(project);
    const build = await this.build();
    if (build?.machine && build.machine.words <= SMALL_MACHINE_WORDS) await this.#start();
  }

  change(project: Project): void {
    this.#endRun();
    this.#project = project;
    this.#build = null;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.build(), TYPING_PAUSE_MILLISECONDS);
  }

  /** Null if the program has changed meanwhile. */
  build(): Promise<Build | null> {
    if (this.#build || !this.#project) return this.#build ?? Promise.resolve(null);
    clearTimeout(this.#timer);
    this.#isBuilt = false;
    const mine: Promise<Build | null> = this.#compile(this.#project).then((outcome) => {
      if (this.#build !== mine) return null;
      this.#isBuilt = true;
      // The worker that replaces a lost one has no program, so the next run builds it again.
      if (outcome instanceof Lost) this.#build = null;
      const build = outcome instanceof Lost ? failedBuild(outcome.message) : outcome;
      this.listener.built(build);
      return build;
    });
    return (this.#build = mine);
  }

  /** Starts a run unless there is one. The command is made once the program has been built. */
  async advance(command: () => Command): Promise<void> {
    const stopsBefore = this.#stops;
    if ((await this.#start()) && this.#stops === stopsBefore) this.obey(command());
  }

  restart(): Promise<boolean> {
    this.#run = null;
    this.#hasRun = false;
    return this.#start();
  }

  /** Says whether there is a run to give the command to. */
  obey(command: Command): boolean {
    if (this.#hasRun) this.engine.ask("obey", command).catch(ignoreLoss);
    return this.#hasRun;
  }

  stop(): void {
    this.#stops += 1;
    this.obey({ kind: "stop" });
    this.engine.checkPulse().catch(ignoreLoss);
  }

  sendBreakpoints(): void {
    this.obey({ kind: "setBreakpoints", places: this.listener.breakpoints() });
  }

  async #compile(project: Project): Promise<Build | Lost> {
    if (isTooLarge(project)) return failedBuild(`the program is ${TOO_LARGE}`);
    try {
      await this.engine.checkPulse();
      return await this.engine.ask("build", project, project.bytecode === null ? null : bytesOf(project.bytecode));
    } catch (error) {
      if (error instanceof Lost) return error;
      throw error;
    }
  }

  #start(): Promise<boolean> {
    if (this.#run) return this.#run;
    const mine: Promise<boolean> = this.build()
      .then(async (build) => {
        if (!build || !this.#project) return false;
        const refusal = build.machine
          ? await this.engine.ask("start", this.#project.check)
          : "the program cannot run until its errors are mended";
        if (this.#run !== mine) return false;
        this.#hasRun = refusal === undefined;
        if (refusal === undefined) this.sendBreakpoints();
        else this.#refuse(refusal);
        return this.#hasRun;
      })
      .catch((error: unknown) => {
        if (!(error instanceof Lost)) throw error;
        if (this.#run === mine) this.#refuse(error.message);
        return false;
      });
    return (this.#run = mine);
  }

  #refuse(reason: string): void {
    this.#endRun();
    this.listener.refused(reason);
  }

  #endRun(): void {
    this.listener.ended();
    this.#run = null;
    this.#hasRun = false;
  }
}

/** Base64 that is damaged gives no bytes, of which the loader then says that they are no program. */
function bytesOf(base64: string): Uint8Array {
  try {
    return fromBase64(base64);
  } catch {
    return new Uint8Array();
  }
}

function failedBuild(title: string): Build {
  const problem = { isError: true, code: null, title, marks: [], notes: [], hint: null, moment: null };
  return { problems: [problem], machine: null, listing: null, sources: [], stepsByLine: false };
}

/** The engine has reported it already. */
function ignoreLoss(error: unknown): void {
  if (!(error instanceof Lost)) throw error;
}
