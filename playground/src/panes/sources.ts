// The editors: a tab for each file of the program, and the generated code beside them.

import type { Build, Catalogue, Listing, Mark, Next, Place, Problem, TextFile } from "../../generated/ssm";
import { button, byId, element } from "../dom";
import { CodeView } from "../editor/code-view";
import type { Remark } from "../editor/decorations";
import { extensionOf, MAX_FILES, nameOf, type Project } from "../project/project";

interface SourcesListener {
  edited(files: Project["files"]): void;
  breakpointsChanged(): void;
}

interface Tab {
  name: string;
  view: CodeView;
}

export class Sources {
  #tabs: Tab[] = [];
  #shown: Tab | undefined;
  #listing: (Listing & { view: CodeView }) | null = null;
  #language = "ssm";
  #mainName = "";
  /** The sources in a `.ssmb` can be read but not edited. */
  #isBytecode = false;
  #fileOfLastStep: string | undefined;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly listener: SourcesListener,
  ) {}

  open(project: Project): void {
    this.#isBytecode = project.bytecode !== null;
    this.#language = project.language;
    this.#mainName = nameOf(project);
    this.#setFiles(this.#isBytecode ? [] : project.files);
    this.#setListing(null);
  }

  setLanguage(language: string, mainName: string): void {
    this.#language = language;
    this.#mainName = mainName;
    if (this.#tabs[0]) this.#tabs[0].name = mainName;
    if (language === "grammar" && this.#tabs.length === 1) this.#tabs.push(this.#newTab("grammar.peg", ""));
    for (const tab of this.#tabs) tab.view.setLanguage(this.#languageOf(tab.name));
    if (language === "ssm") this.#setListing(null);
    this.#draw();
    this.#tellEdit();
  }

  /** The old listing stays while there are errors, so that the panes do not jump during typing. */
  showBuild(build: Build): void {
    if (this.#isBytecode && this.#tabs.length === 0) this.#setFiles(build.sources);
    if (build.machine) this.#setListing(build.listing);
    byId("listing-pane", HTMLElement).classList.toggle("outdated", !build.machine);
  }

  showProblems(problems: Problem[]): void {
    const remarks = problems.flatMap(remarksOf);
    for (const { name, view } of this.#tabs) view.setRemarks(remarks.filter(({ file }) => file === name));
    const listing = this.#listing;
    listing?.view.setRemarks(
      problems.flatMap(({ moment, title, isError, marks }) => {
        const line = moment && this.#listingLine(moment.address);
        const kind = isError ? "error" : "warning";
        return line
          ? [{ ...listing.view.extentOf(line), text: marks.length > 0 ? "" : title, kind, isBelow: true }]
          : [];
      }),
    );
  }

  /** Null if there is no run. */
  showNext(next: Next | null): void {
    const file = next?.line?.file;
    const tab = this.#tabs.find(({ name }) => name === file);
    if (tab && file !== this.#fileOfLastStep) this.#show(tab);
    this.#fileOfLastStep = file;
    for (const other of this.#tabs) other.view.setCurrentLine(other === tab && next?.line ? next.line.number : null);
    this.#listing?.view.setCurrentLine(next && this.#listingLine(next.address));
  }

  hasFile(name: string): boolean {
    return this.#tabs.some((tab) => tab.name === name);
  }

  focusOn({ file, from }: Pick<Mark, "file" | "from">): void {
    const tab = this.#tabs.find(({ name }) => name === file);
    if (tab) this.#show(tab);
    tab?.view.focusOn(from);
  }

  shownFile(): TextFile | undefined {
    return this.#shown && { name: this.#shown.name, text: this.#shown.view.text() };
  }

  listingText(): string | undefined {
    return this.#listing?.text;
  }

  breakpoints(): Place[] {
    const inSources = this.#tabs.flatMap(({ name, view }) =>
      view.breakpointLines().map((line) => ({ file: name, line })),
    );
    const inListing = this.#listing?.view.breakpointLines().flatMap((line) => {
      const instruction = this.#listing?.instructions.find((listed) => listed.line >= line);
      return instruction ? [{ address: instruction.address }] : [];
    });
    return [...inSources, ...(inListing ?? [])];
  }

  #listingLine(address: number): number | null {
    return this.#listing?.instructions.find((listed) => listed.address === address)?.line ?? null;
  }

  #setListing(listing: Listing | null): void {
    if (listing?.text === this.#listing?.text) return;
    const scrollTop = byId("listing", HTMLElement).querySelector(".cm-scroller")?.scrollTop ?? 0;
    this.#listing?.view.destroy();
    this.#listing = listing && { ...listing, view: this.#newView("Generated code", listing.text, "ssm") };
    byId("listing-pane", HTMLElement).hidden = !listing;
    byId("listing-title", HTMLElement).textContent = this.#isBytecode ? "Disassembly" : "Generated code";
    if (!this.#listing) return;
    byId("listing", HTMLElement).replaceChildren(this.#listing.view.dom);
    this.#listing.view.dom.querySelector(".cm-scroller")?.scrollTo({ top: scrollTop });
  }

  #setFiles(files: TextFile[]): void {
    for (const { view } of this.#tabs) view.destroy();
    this.#tabs = files.slice(0, MAX_FILES).map(({ name, text }) => this.#newTab(name, text));
    this.#shown = this.#tabs[0];
    this.#draw();
  }

  #newTab(name: string, text: string): Tab {
    const onEdit = this.#isBytecode ? undefined : () => this.#tellEdit();
    const view = this.#newView(`Text of ${name}`, text, this.#languageOf(name), onEdit);
    byId("sources", HTMLElement).append(view.dom);
    return { name, view };
  }

  #newView(label: string, text: string, language: string, onEdit?: () => void): CodeView {
    const onBreakpoints = (): void => this.listener.breakpointsChanged();
    return new CodeView({ label, text, language, catalogue: this.catalogue, onEdit, onBreakpoints });
  }

  #languageOf(name: string): string {
    const isSourceOfAssembly = this.#language === "ssm" && name !== this.#mainName;
    return this.#isBytecode || isSourceOfAssembly || extensionOf(name) === "peg" ? extensionOf(name) : this.#language;
  }

  #tellEdit(): void {
    const [first, ...others] = this.#tabs.map(({ name, view }) => ({ name, text: view.text() }));
    if (first) this.listener.edited([first, ...others]);
  }

  #show(tab: Tab): void {
    if (tab === this.#shown) return;
    this.#shown = tab;
    this.#draw();
  }

  #draw(): void {
    const heading = byId("tabs", HTMLElement);
    const hadFocus = heading.contains(document.activeElement);
    const tabButton = (tab: Tab): HTMLElement =>
      button(tab.name, () => this.#show(tab), { class: "tab", "aria-pressed": String(tab === this.#shown) });
    const title = this.#tabs.length > 1 ? this.#tabs.map(tabButton) : [element("h2", {}, this.#shown?.name ?? "")];
    heading.replaceChildren(...title, ...this.#fileButtons());
    if (hadFocus) heading.querySelector<HTMLElement>("[aria-pressed=true]")?.focus();
    for (const tab of this.#tabs) tab.view.dom.toggleAttribute("data-behind", tab !== this.#shown);
    byId("source-pane", HTMLElement).hidden = this.#tabs.length === 0;
  }

  /** &SPL can include files, assembly can name its source, and the order of grammars is that of their tabs. */
  #fileButtons(): HTMLElement[] {
    if (this.#isBytecode) return [element("span", {}, "read-only")];
    const index = this.#tabs.findIndex((tab) => tab === this.#shown);
    const takesFiles = ["spl", "ssm", "grammar"].includes(this.#language);
    const link = (text: string, action: () => void): HTMLElement => button(text, action, { class: "link" });
    return [
      takesFiles && this.#tabs.length < MAX_FILES && link("Add file", () => this.#addFile()),
      this.#language === "grammar" && index > 1 && link("Move left", () => this.#moveLeft(index)),
      index > 0 && link("Remove", () => this.#removeFile(index)),
    ].filter((made) => made !== false);
  }

  #addFile(): void {
    const suggestion = `part${this.#tabs.length}.${this.#language === "grammar" ? "peg" : "spl"}`;
    const name = prompt("The name of the new file", suggestion)?.trim().toWellFormed();
    if (!name) return;
    if (!this.hasFile(name)) this.#tabs.push(this.#newTab(name, ""));
    this.#shown = this.#tabs.find((tab) => tab.name === name);
    this.#draw();
    this.#tellEdit();
  }

  #moveLeft(index: number): void {
    this.#tabs.splice(index - 1, 0, ...this.#tabs.splice(index, 1));
    this.#draw();
    this.#tellEdit();
  }

  #removeFile(index: number): void {
    const tab = this.#tabs[index];
    if (!tab || (tab.view.text() !== "" && !confirm(`Remove ${tab.name} and its text?`))) return;
    tab.view.destroy();
    this.#tabs.splice(index, 1);
    this.#shown = this.#tabs[index - 1];
    this.#draw();
    this.#tellEdit();
  }
}

/** The main place gets the title, and the others their own words. */
function remarksOf({ marks, title, isError, moment }: Problem): (Remark & { file: string })[] {
  return marks.map((mark, index) => ({
    ...mark,
    text: index === 0 ? title : mark.text,
    kind: index > 0 ? "cause" : isError ? "error" : "warning",
    isBelow: moment !== null,
  }));
}
