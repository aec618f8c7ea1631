// The examples of the menu. They are the files of `examples/`, and the checker's own example of each rule.

import type { Catalogue, TextFile } from "../../generated/ssm";
import { extensionOf, newProject, type Project } from "./project";

const TEXTS = import.meta.glob<string>(["../../../examples/**/*.*", "!**/*.rs"], {
  query: "?raw",
  import: "default",
  eager: true,
});

export interface Example {
  group: string;
  title: string;
  project: Project;
}

export function examples(catalogue: Catalogue): Example[] {
  const mini = ["parse", "lower", "peephole", "emit"].map((stage) => `mini/${stage}.peg`);
  return [
    example("Assembly text", "list.ssm", "frames, heap blocks and pointers"),
    example("Assembly text", "factorial.ssm", "input and recursion"),
    example("Assembly text", "stack_bug.ssm", "a bug that the checker finds"),
    example("Assembly text", "order_bug.ssm", "a bug to trace from the output"),
    example("&SPL", "pi.spl", "the digits of pi"),
    example("&SPL", "mandelbrot.spl", "the Mandelbrot set"),
    example("&SPL", "queens.spl", "ten queens"),
    example("&SPL", "life.spl", "classes"),
    example("&SPL", "words.spl", "a generic search tree"),
    example("&SPL", "generators.spl", "closures"),
    example("&SPL", "ownership.spl", "smart pointers"),
    example("&SPL", "calculator.spl", "input and parsers"),
    example("Other languages", "change.simpl", "SimPL"),
    example("Other languages", "derivative.lisp", "Lisp"),
    example("Other languages", "collatz.bipl", "BIPL", { startValues: "start=27" }),
    example("Other languages", "squares.pipes", "a grammar that makes Lisp", {}, ["pipes.peg"]),
    example("Other languages", "mini/primes.mini", "four grammars that make SSM code", {}, mini),
    ...catalogue.rules.map(({ name, text }) => ({
      group: "What the checker finds",
      title: name,
      project: newProject([{ name: `${name}.ssm`, text }]),
    })),
  ];
}

function example(group: string, path: string, about: string, settings = {}, grammars: string[] = []): Example {
  const main = file(path);
  const language = grammars.length > 0 ? "grammar" : extensionOf(path);
  const project = newProject([main, ...grammars.map(file)], { language, ...settings });
  return { group, title: `${main.name}: ${about}`, project };
}

function file(path: string): TextFile {
  const text = TEXTS[`../../../examples/${path}`];
  if (text === undefined) throw new Error(`there is no example ${path}`);
  return { name: path.replace(/.*\//, ""), text };
}
