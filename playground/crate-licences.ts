// Puts the licences of the Rust crates in the site, as Vite does itself for the npm packages.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import type { Plugin } from "vite";

interface Crate {
  name: string;
  version: string;
  license: string | null;
  manifest_path: string;
}

const TARGET = "wasm32-unknown-unknown";

export function crateLicences(fileName: string): Plugin {
  return {
    name: "crate-licences",
    generateBundle() {
      this.emitFile({ type: "asset", fileName, source: cratesInModule().map(section).join("\n") });
    },
  };
}

function cratesInModule(): Crate[] {
  const tree = cargo(`tree --package ssm-playground --target ${TARGET} --edges normal,no-proc-macro --prefix none`);
  const linked = new Set(tree.split("\n").map((line) => line.split(" ", 2).join(" ")));
  const { packages } = JSON.parse(cargo(`metadata --format-version 1 --filter-platform ${TARGET}`)) as {
    packages: Crate[];
  };
  return packages.filter(({ name, version }) => linked.has(`${name} v${version}`));
}

function section({ name, version, license, manifest_path }: Crate): string {
  const directory = path.dirname(manifest_path);
  const files = readdirSync(directory, { withFileTypes: true });
  const notices = files.filter((file) => file.isFile() && /^(licen[cs]e|copy(ing|right))/i.test(file.name));
  const texts = notices.map((file) => readFileSync(path.join(directory, file.name), "utf8"));
  return [`## ${name} ${version} (${license ?? "see below"})\n`, ...texts].join("\n");
}

function cargo(command: string): string {
  return execFileSync("cargo", [...command.split(" "), "--locked"], { encoding: "utf8", maxBuffer: Infinity });
}
