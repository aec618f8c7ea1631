// Which program is open: the menu of programs, files, links, and saving in the browser.

import type { Catalogue } from "../generated/ssm";
import { byId, copyToClipboard, element, grouped, onClick } from "./dom";
import { Lost, type Engine } from "./engine/engine";
import { say } from "./panes/status";
import { fromBase64 } from "./project/base64";
import { examples, type Example } from "./project/examples";
import { download, onDrop, readFiles } from "./project/files";
import { holdsProject, linkTo, readLink } from "./project/link";
import { isTooLarge, nameOf, newProject, TOO_LARGE, withExtension, type Project } from "./project/project";
import { newDraft, Shelf, type Draft } from "./project/shelf";
import type { Workbench } from "./workbench";

/** Some mail and chat programs cut a link that is longer than this. */
const SAFE_LINK_LENGTH = 8000;

/** Chromium opens no longer address. */
const LONGEST_LINK = 2_000_000;

export class Library {
  readonly #shelf = new Shelf();
  readonly #menu = byId("programs", HTMLSelectElement);
  readonly #deleteButton = onClick("delete", () => this.#delete());
  readonly #examples: Example[];
  #draft: Draft;

  constructor(
    private readonly workbench: Workbench,
    private readonly engine: Engine,
    private readonly catalogue: Catalogue,
  ) {
    this.#examples = examples(catalogue);
    this.#draft = this.#shelf.last() ?? this.#firstExample();
    this.#open(this.#draft);
    workbench.onChange = (project, isEdit) => this.#save(project, isEdit);

    this.#menu.addEventListener("change", () => this.#choose(this.#menu.value));
    onClick("new", () => this.#openNew());
    onClick("share", () => void this.#share());
    onClick("download", () => this.#download());
    onClick("download-listing", () => this.#downloadListing());
    const picker = byId("file-picker", HTMLInputElement);
    onClick("open", () => picker.click());
    picker.addEventListener("change", () => {
      void this.#openFiles([...(picker.files ?? [])]);
      picker.value = "";
    });
    onDrop((files) => void this.#openFiles(files));
    addEventListener("storage", () => this.#drawMenu());
    addEventListener("hashchange", () => void this.#followLink());
    addEventListener("beforeunload", (event) => {
      if (this.#shelf.hasUnsaved()) event.preventDefault();
    });
    void this.#followLink();
  }

  /** `what` says where it came from, if the person may wonder where their own program has gone. */
  #open(draft: Draft, what?: string): void {
    const kept = this.#draft.edited === null ? "" : ` Your \`${nameOf(this.#draft.project)}\` is still in the menu.`;
    this.#draft = draft;
    this.#shelf.open(draft);
    this.#drawMenu();
    this.workbench.open(draft.project, what === undefined ? null : `${what}: press Run, or Step.${kept}`);
  }

  #save(project: Project, isEdit: boolean): void {
    const { id, edited, project: before } = this.#draft;
    this.#draft.project = project;
    if (isEdit) this.#draft.edited = Date.now();
    byId("unsaved", HTMLElement).hidden = this.#shelf.save(this.#draft);
    if (id !== this.#draft.id || (isEdit && edited === null) || nameOf(before) !== nameOf(project)) this.#drawMenu();
  }

  #firstExample(): Draft {
    const [first] = this.#examples;
    if (!first) throw new Error("there are no examples");
    return newDraft(first.project, first.title);
  }

  #choose(value: string): void {
    const example = this.#examples.find(({ title }) => title === value);
    const draft = example
      ? newDraft(example.project, example.title)
      : this.#shelf.edited().find(({ id }) => id === value);
    if (draft) this.#open(draft);
  }

  #openNew(): void {
    const current = this.#draft.project;
    const language = current.bytecode === null && current.language !== "grammar" ? current.language : "ssm";
    const project = newProject([{ name: `untitled.${language}`, text: "" }], { language });
    this.#open(newDraft(this.#withMachine(project)));
    this.workbench.sources.focusOn({ file: nameOf(project), from: 0 });
  }

  async #openFiles(files: File[]): Promise<void> {
    if (files.length === 0) return;
    const project = await readFiles(files, this.engine, this.catalogue).catch((error: unknown) => {
      if (error instanceof Lost) return error.message;
      throw error;
    });
    if (typeof project === "string") say(project, "bad");
    else this.#open(newDraft(this.#withMachine(project)), `opened \`${nameOf(project)}\``);
  }

  /** A student's next file is for the same machine as the last, unless it names its own. */
  #withMachine(project: Project): Project {
    const isAssembly = ({ language, bytecode }: Project): boolean => language === "ssm" && bytecode === null;
    const inherits = isAssembly(project) && isAssembly(this.#draft.project) && !project.files[0].text.includes("ssm:");
    return inherits ? { ...project, machine: this.#draft.project.machine } : project;
  }

  async #followLink(): Promise<void> {
    const fragment = location.hash;
    if (!holdsProject(fragment)) return;
    // A reload should come back to the edits that follow, and not to the link.
    history.replaceState(null, "", location.pathname + location.search);
    const project = await readLink(fragment);
    if (typeof project === "string") this.workbench.warn(project);
    else this.#open(newDraft(project), `opened \`${nameOf(project)}\` from a link`);
  }

  async #share(): Promise<void> {
    if (isTooLarge(this.#draft.project)) {
      say(`the program is ${TOO_LARGE}`, "bad");
      return;
    }
    const link = await linkTo(this.#draft.project);
    if (link.length > LONGEST_LINK) {
      say("this program is too large for a link; send its file instead", "bad");
      return;
    }
    const copied = (await copyToClipboard(link)) ? "It has been copied." : "Copy it from the box above.";
    const warning = ` It has ${grouped(link.length)} characters, which some mail and chat programs cut off.`;
    byId("share-note", HTMLElement).textContent = copied + (link.length > SAFE_LINK_LENGTH ? warning : "");
    const box = byId("share-link", HTMLInputElement);
    box.value = link;
    byId("share-dialog", HTMLDialogElement).showModal();
    box.select();
  }

  #download(): void {
    const { project } = this.#draft;
    const file = this.workbench.sources.shownFile();
    if (project.bytecode !== null) download(nameOf(project), fromBase64(project.bytecode));
    else if (file) download(file.name, file.text);
  }

  #downloadListing(): void {
    download(withExtension(nameOf(this.#draft.project), "ssm"), this.workbench.sources.listingText() ?? "");
  }

  #delete(): void {
    if (!confirm(`Delete ${nameOf(this.#draft.project)} from this browser?`)) return;
    this.#shelf.remove(this.#draft);
    this.#open(this.#shelf.edited()[0] ?? this.#firstExample());
    this.#menu.focus();
  }

  #drawMenu(): void {
    const current = this.#draft;
    const isExample = current.edited === null && current.example !== null;
    const others = this.#shelf.edited().filter(({ id }) => id !== current.id);
    // An order that does not depend on the choice lets the arrow keys go through the menu.
    const own = (isExample ? others : [current, ...others]).sort(
      (a, b) => (b.edited ?? Infinity) - (a.edited ?? Infinity),
    );
    const option = (value: string, text: string): HTMLElement => element("option", { value }, text);
    const groups = Map.groupBy(this.#examples, ({ group }) => group);
    this.#menu.replaceChildren(
      ...(own.length > 0
        ? [element("optgroup", { label: "Your programs" }, ...own.map((it) => option(it.id, titleOf(it))))]
        : []),
      ...[...groups].map(([label, all]) =>
        element("optgroup", { label }, ...all.map(({ title }) => option(title, title))),
      ),
    );
    this.#menu.value = isExample ? (current.example ?? "") : current.id;
    this.#deleteButton.hidden = current.edited === null;
    document.title = `${nameOf(current.project)} · SSM playground`;
  }
}

function titleOf({ project, edited }: Draft): string {
  if (edited === null) return nameOf(project);
  const time = new Date(edited).toLocaleString([], {
    month: "short",
    day: "numeric",
    hour: "numeric",
    minute: "2-digit",
  });
  return `${nameOf(project)}, edited ${time}`;
}
