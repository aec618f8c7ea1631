// The programs that are kept in this browser.
//
// Opening something never replaces one of them: it gets a place of its own. A program that nobody has edited can be
// had again from its example, file or link, so it is only kept while it is open.

import { isRecord, parseProject, type Project } from "./project";

const PREFIX = "ssm-playground.program.";
const CURRENT = "ssm-playground.current";
const UNEDITED = "ssm-playground.unedited";

export interface Draft {
  id: string;
  project: Project;
  /** When it was last edited; null if never. */
  edited: number | null;
  /** Which entry of the menu it came from. */
  example: string | null;
}

export class Shelf {
  /** What the browser has refused to store. It lasts until the page is closed. */
  readonly #unsaved = new Map<string, Draft>();
  /** The stored text of the open draft, as this tab last saw it. */
  #seen: string | null = null;

  /** The draft that this tab had open before a reload, or else the one that any tab had open last. */
  last(): Draft | null {
    const id = attempt(() => sessionStorage.getItem(CURRENT));
    const ofThisTab = attempt(() => parseDraft(id ?? "", sessionStorage.getItem(UNEDITED)));
    const ofAnyTab = attempt(() => this.#read(localStorage.getItem(CURRENT) ?? ""));
    return this.#read(id ?? "") ?? ofThisTab ?? ofAnyTab ?? this.edited()[0] ?? null;
  }

  /** Those that somebody has edited, newest first. */
  edited(): Draft[] {
    const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) ?? [];
    const ids = new Set([...keys.map((key) => key.slice(PREFIX.length)), ...this.#unsaved.keys()]);
    const drafts = [...ids].map((id) => this.#read(id)).filter((draft) => draft !== null);
    return drafts.sort((a, b) => (b.edited ?? 0) - (a.edited ?? 0));
  }

  /** Makes it the draft that a reload comes back to. */
  open(draft: Draft): void {
    this.#seen = attempt(() => localStorage.getItem(PREFIX + draft.id));
    if (draft.edited === null) this.save(draft);
    else this.#remember(draft);
  }

  /** Whether the browser has stored it. If another tab has changed it meanwhile, this version gets a new id. */
  save(draft: Draft): boolean {
    const text = JSON.stringify(draft);
    if (draft.edited === null) {
      attempt(() => sessionStorage.removeItem(UNEDITED));
      attempt(() => sessionStorage.setItem(UNEDITED, text));
      this.#remember(draft);
      return true;
    }
    this.#unsaved.delete(draft.id);
    if (attempt(() => localStorage.getItem(PREFIX + draft.id)) !== this.#seen) {
      draft.id = newId();
      this.#seen = null;
    }
    try {
      localStorage.setItem(PREFIX + draft.id, text);
      this.#seen = text;
      this.#remember(draft);
    } catch {
      this.#unsaved.set(draft.id, draft);
    }
    return !this.#unsaved.has(draft.id);
  }

  remove(draft: Draft): void {
    this.#unsaved.delete(draft.id);
    attempt(() => localStorage.removeItem(PREFIX + draft.id));
  }

  hasUnsaved(): boolean {
    return this.#unsaved.size > 0;
  }

  #remember(draft: Draft): void {
    attempt(() => sessionStorage.setItem(CURRENT, draft.id));
    if (draft.edited !== null) attempt(() => localStorage.setItem(CURRENT, draft.id));
  }

  #read(id: string): Draft | null {
    return this.#unsaved.get(id) ?? attempt(() => parseDraft(id, localStorage.getItem(PREFIX + id)));
  }
}

export function newDraft(project: Project, example: string | null = null): Draft {
  return { id: newId(), project, edited: null, example };
}

function newId(): string {
  return crypto.getRandomValues(new Uint32Array(2)).join("-");
}

function parseDraft(id: string, json: string | null): Draft | null {
  const value: unknown = JSON.parse(json ?? "null");
  const project = isRecord(value) && parseProject(value.project);
  if (!project) return null;
  const edited = typeof value.edited === "number" ? value.edited : null;
  return { id, project, edited, example: typeof value.example === "string" ? value.example : null };
}

/** A browser may forbid storage, or have it full. */
export function attempt<T>(action: () => T): T | null {
  try {
    return action();
  } catch {
    return null;
  }
}
