// The panes around one program: it passes edits and commands to the session, and its answers to the panes.

import type { Build, Catalogue, Command, Problem, View } from "../generated/ssm";
import type { Engine } from "./engine/engine";
import { Controls } from "./panes/controls";
import { Memory } from "./panes/memory";
import { Options } from "./panes/options";
import { Output } from "./panes/output";
import { Problems } from "./panes/problems";
import { radixMenu } from "./panes/radix";
import { showRegisters, showVariables } from "./panes/registers";
import { Sources } from "./panes/sources";
import { READY, say, sayStateOf, type Tone } from "./panes/status";
import { nameOf, newProject, withExtension, type Project } from "./project/project";
import { Session } from "./session";

export class Workbench {
  /** Is called after each change that a person makes to the program or its settings. */
  onChange: (project: Project, isEdit: boolean) => void = () => undefined;

  readonly sources: Sources;
  readonly #session: Session;
  readonly #controls: Controls;
  readonly #options: Options;
  readonly #problems: Problems;
  readonly #memory: Memory;
  readonly #output: Output;
  readonly #go = (command: Command): void => this.#controls.go(command);
  #project = newProject([{ name: "", text: "" }]);
  #view: View | null = null;
  #buildProblems: Problem[] = [];
  #incidents: Problem[] = [];
  /** What to say in place of "ready", until the program is moved or changed. */
  #greeting: { text: string; tone: Tone } | null = null;

  constructor(engine: Engine, catalogue: Catalogue) {
    this.#session = new Session(engine, {
      built: (build) => this.#showBuild(build),
      viewed: (view, incidents) => this.#showRun(view, incidents),
      ended: () => this.#showOutdated(),
      refused: (reason) => say(reason, "bad"),
      breakpoints: () => this.sources.breakpoints(),
    });
    this.sources = new Sources(catalogue, {
      edited: (files) => this.#change({ files }),
      breakpointsChanged: () => this.#session.sendBreakpoints(),
    });
    this.#controls = new Controls(this.#session);
    this.#options = new Options(catalogue, (settings) => this.#changeSettings(settings));
    this.#problems = new Problems(this.sources, this.#go);
    this.#memory = new Memory(this.#go);
    this.#output = new Output(this.#go);
    radixMenu.addEventListener("change", () => this.#showMachine());
  }

  open(project: Project, greeting: string | null): void {
    this.#project = project;
    void this.#session.open(project);
    this.#options.show(project);
    this.sources.open(project);
    this.#buildProblems = [];
    this.#greeting = greeting === null ? null : { text: greeting, tone: "plain" };
    this.#showRun(null, []);
    say("building");
  }

  /** Says something that a build which is under way will not replace. */
  warn(text: string): void {
    this.#greeting = { text, tone: "bad" };
    say(text, "bad");
  }

  #changeSettings(settings: Partial<Project>): void {
    this.#change(settings);
    this.#options.show(this.#project);
    const { language } = settings;
    if (language === undefined) return;
    const name = withExtension(nameOf(this.#project), language === "grammar" ? "txt" : language);
    this.sources.setLanguage(language, this.sources.hasFile(name) ? nameOf(this.#project) : name);
  }

  #change(part: Partial<Project>): void {
    this.#project = { ...this.#project, ...part };
    this.#greeting = null;
    this.#session.change(this.#project);
    this.onChange(this.#project, part.files !== undefined);
  }

  #showBuild(build: Build): void {
    this.#buildProblems = build.problems;
    this.sources.showBuild(build);
    this.sources.showProblems(build.problems);
    this.#problems.show([...build.problems, ...(build.machine ? this.#incidents : [])]);
    this.#options.showBuild(build);
    if (build.machine) this.#controls.offerLines(build.stepsByLine);
    if (build.machine && this.#controls.isBusy) return;
    const error = build.problems.find((problem) => problem.isError);
    if (this.#greeting && (this.#greeting.tone === "bad" || !error)) say(this.#greeting.text, this.#greeting.tone);
    else if (error) say(error.title, "bad");
    else if (this.#view?.step) say("the program has changed: Run starts it afresh");
    else say(READY);
  }

  #showRun(view: View | null, incidents: Problem[] | null): void {
    this.#view = view;
    document.body.classList.remove("outdated-run");
    if (incidents) {
      this.#incidents = incidents;
      this.sources.showProblems([...this.#buildProblems, ...incidents]);
      this.#problems.show([...this.#buildProblems, ...incidents]);
    }
    this.#controls.show(view);
    this.#output.show(view);
    if (view && (view.state !== "paused" || view.furthest > 0 || view.message !== "")) this.#greeting = null;
    if (view && this.#greeting === null) sayStateOf(view);
    // A machine that runs is a blur, and an editor that follows it cannot be read or clicked in.
    const isRunning = view?.state === "running" && view.goal === null;
    document.body.classList.toggle("running", isRunning);
    this.sources.showNext(isRunning ? null : (view?.next ?? null));
    if (isRunning) showRegisters(view, this.#go);
    else this.#showMachine();
  }

  #showMachine(): void {
    showRegisters(this.#view, this.#go);
    showVariables(this.#view?.variables ?? null, this.#go);
    this.#memory.show(this.#view);
  }

  /** The last state stays on the screen, faint, since it is what the edit is based on. */
  #showOutdated(): void {
    document.body.classList.toggle("outdated-run", Boolean(this.#view?.step));
    document.body.classList.remove("running");
    this.#controls.show(null);
    this.#output.ask(null);
    this.sources.showNext(null);
  }
}
