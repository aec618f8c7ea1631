// A program with its settings: what is stored in the browser, and what a link holds.

import type { Program, TextFile } from "../../generated/ssm";

/** More than this would make the editor or the compilers too slow for a page. */
export const MAX_BYTES = 4 << 20;

export const MAX_FILES = 32;

const LONGEST_NAME = 255;

export const TOO_LARGE = `larger than the playground's limit of ${MAX_BYTES >> 20} MiB`;

export interface Project extends Program {
  files: [TextFile, ...TextFile[]];
  /** A `.ssmb`, in base64. The one file then only gives it its name. */
  bytecode: string | null;
  check: boolean;
}

/** What the language menu calls each. Those of `splc` that are missing here go by their short names. */
export const LANGUAGE_TITLES: Record<string, string> = {
  ssm: "SSM assembly",
  spl: "&SPL",
  simpl: "SimPL",
  lisp: "Lisp",
  bipl: "BIPL",
  bal: "BAL",
  bml: "BML",
  grammar: "Your grammar",
};

export function newProject(files: Project["files"], settings: Partial<Project> = {}): Project {
  const defaults = { language: "ssm", machine: null, optimise: false, lazy: false, startValues: "", check: true };
  return { ...defaults, bytecode: null, ...settings, files };
}

export function nameOf(project: Project): string {
  return project.files[0].name;
}

export function extensionOf(name: string): string {
  return /\.([^.]*)$/.exec(name)?.[1]?.toLowerCase() ?? "";
}

export function withExtension(name: string, extension: string): string {
  return name.replace(/(\.[^.]*)?$/, `.${extension}`);
}

export function isTooLarge(project: Project): boolean {
  return project.files.reduce((size, file) => size + file.text.length, 0) > MAX_BYTES;
}

/** A project from JSON that anybody may have written, or null. Settings that are missing get their defaults. */
export function parseProject(value: unknown): Project | null {
  if (!isRecord(value) || !Array.isArray(value.files) || value.files.length > MAX_FILES) return null;
  const files = value.files.map(parseFile).filter((file) => file !== null);
  const [first, ...others] = files;
  const names = new Set(files.map((file) => file.name));
  if (!first || names.size !== value.files.length) return null;
  const bytecode = text(value.bytecode);
  if (bytecode !== null && !/^[\w-]*$/.test(bytecode)) return null;
  return newProject([first, ...others], {
    language: text(value.language) ?? "ssm",
    machine: text(value.machine),
    optimise: value.optimise === true,
    lazy: value.lazy === true,
    startValues: text(value.startValues) ?? "",
    check: value.check !== false,
    bytecode,
  });
}

function parseFile(value: unknown): TextFile | null {
  if (!isRecord(value)) return null;
  const name = text(value.name);
  const content = text(value.text);
  // The editor counts every kind of line end as one character, and the messages must count alike.
  return name && content !== null ? { name: name.slice(0, LONGEST_NAME), text: content.replace(/\r\n?/g, "\n") } : null;
}

function text(value: unknown): string | null {
  return typeof value === "string" ? value.toWellFormed() : null;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}
