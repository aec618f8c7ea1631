// Files from the disk, and back.

import type { Catalogue, TextFile } from "../../generated/ssm";
import { element } from "../dom";
import type { Engine } from "../engine/engine";
import { toBase64 } from "./base64";
import { extensionOf, MAX_BYTES, MAX_FILES, newProject, TOO_LARGE, type Project } from "./project";

/** The start of a text file has at most one control character in so many. */
const SAMPLE_CHARACTERS = 4096;
const CHARACTERS_PER_CONTROL = 20;

/** A project of these files, or the reason why there is none. */
export async function readFiles(files: File[], engine: Engine, catalogue: Catalogue): Promise<Project | string> {
  if (files.length > MAX_FILES) return `the playground opens at most ${MAX_FILES} files at once`;
  if (files.reduce((size, file) => size + file.size, 0) > MAX_BYTES) return `that is ${TOO_LARGE}`;
  const texts: TextFile[] = [];
  for (const file of files) {
    const name = file.name.toWellFormed();
    const bytes = await file.arrayBuffer().then(
      (buffer) => new Uint8Array(buffer),
      () => null,
    );
    if (!bytes) return `\`${name}\` cannot be read; is it a folder?`;
    const text = await engine.ask("decode", bytes);
    // An empty text is a program, but an empty `.ssmb` is one that was cut short.
    if (text === undefined || (text === "" && extensionOf(name) === "ssmb")) {
      return files.length > 1 ? ONE_AT_A_TIME : newProject([{ name, text: "" }], { bytecode: toBase64(bytes) });
    }
    if (isBinary(text)) return `\`${name}\` is neither text nor a .ssmb file`;
    if (texts.some((known) => known.name === name)) return `two of the files are called \`${name}\``;
    texts.push({ name, text });
  }
  return projectOf(texts, catalogue);
}

/** The assembler skips control characters, so a few of them, such as a final 0 from a C program, do no harm. */
function isBinary(text: string): boolean {
  const sample = text.slice(0, SAMPLE_CHARACTERS);
  return sample.includes("\0") && CHARACTERS_PER_CONTROL * sample.replace(/[\P{Cc}\s]/gu, "").length > sample.length;
}

const ONE_AT_A_TIME =
  "open one program at a time; only &SPL, grammars, and assembly that names its source take several files";

function projectOf(files: TextFile[], catalogue: Catalogue): Project | string {
  const assembly = files.find((file) => namesAllOthers(file, files));
  if (assembly) return newProject([assembly, ...files.filter((file) => file !== assembly)]);
  const grammars = files.filter((file) => extensionOf(file.name) === "peg");
  const programs = files.filter((file) => !grammars.includes(file));
  const main = programs.find((file) => /^\s*(\w+\s+)?main\s*\(/m.test(file.text)) ?? programs[0];
  if (grammars.length > 0) {
    if (programs.length > 1) return ONE_AT_A_TIME;
    return newProject([main ?? { name: "program.txt", text: "" }, ...grammars], { language: "grammar" });
  }
  const extension = extensionOf(main?.name ?? "");
  const language = catalogue.languages.includes(extension) ? extension : "ssm";
  if (!main || (programs.length > 1 && language !== "spl")) return ONE_AT_A_TIME;
  return newProject([main, ...programs.filter((file) => file !== main)], { language });
}

/** Whether `assembly` has a `; ssm:file` comment for each of the other files. */
function namesAllOthers(assembly: TextFile, files: TextFile[]): boolean {
  if (files.length === 1 || extensionOf(assembly.name) === "peg") return false;
  const comments = assembly.text.match(/(?:;|\/\/)[ \t]*ssm:file[ \t].*/g) ?? [];
  return files.every((file) => file === assembly || comments.some((comment) => comment.includes(file.name)));
}

export function download(name: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Takes files that are dropped anywhere on the page, before the editor would paste them. */
export function onDrop(open: (files: File[]) => void): void {
  const handle = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    document.body.classList.toggle("dropping", event.type === "dragover");
    if (event.type === "drop") open([...event.dataTransfer.files]);
  };
  for (const type of ["dragover", "dragleave", "drop"] as const) addEventListener(type, handle, { capture: true });
}
