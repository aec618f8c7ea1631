// The page, and the WebAssembly module in it, against recorded results.

import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { test as withoutPage } from "@playwright/test";
import { decode, initSync, Playground, type Command, type View } from "../generated/ssm";
import { newProject } from "../src/project/project";
import { ROOT } from "./host";
import { kernels } from "./kernels";
import { expect, repositoryFile, test } from "./student";

/** Programs of other people, with what the reference made of them. They lie beside the repository, if at all. */
const PUBLIC = path.join(ROOT, "../shared/ssm/public");

/** The module runs all of them. The page is far slower to drive, so it opens one of so many. */
const PROGRAMS_PER_OPENED_PROGRAM = 20;

interface Stop {
  end: "halt" | "fault" | "limit";
  steps: number;
  stdout: string;
  registers?: number[];
}

interface Recording {
  name: string;
  bytes: Buffer;
  machine: string;
  /** The page shows later output too, so the earlier stop comes first. */
  stops: Stop[];
}

function recordings(): Recording[] {
  test.skip(!existsSync(PUBLIC), "there is no ../shared");
  const expected = readFileSync(path.join(PUBLIC, "expected.json"), "utf8");
  const all = Object.entries(JSON.parse(expected) as Record<string, Pick<Recording, "machine" | "stops">>);
  expect(all.length).toBeGreaterThan(0);
  return all.map(([name, { machine, stops }]) => ({
    name,
    bytes: readFileSync(path.join(PUBLIC, name)),
    machine,
    stops: stops.toSorted((a, b) => a.steps - b.steps),
  }));
}

/** A run only ends when its last instruction is tried. */
function stepOf({ end, steps }: Stop): number {
  return end === "limit" ? steps : steps + 1;
}

function viewAfter(playground: Playground, command: Command): View | undefined {
  playground.obey(command);
  while (playground.work());
  return playground.view();
}

test("the interpreter, which runs ahead of the debugger, gets the kernels right", async ({ student }) => {
  for (const { name, text, small } of kernels()) {
    await student.opens(`${name}.ssm`, text);
    await student.machine.selectOption("large");
    await student.runs(/asks for an integer/);
    await student.answers(small.stdin.trim());
    await expect(student.status).toHaveText(/has halted/);
    await expect(student.page.locator("#output .cm-line").nth(1)).toHaveText(small.stdout.trim());
  }
});

withoutPage("in the module, all public programs print and end as on the reference", () => {
  initSync({ module: repositoryFile("playground/generated/ssm_bg.wasm") });
  const playground = new Playground();
  for (const { name, bytes, machine, stops } of recordings()) {
    playground.build(newProject([{ name, text: decode(bytes) ?? "" }], { machine }));
    expect(playground.start(true), name).toBeUndefined();
    let output = "";
    for (const stop of stops) {
      const view = viewAfter(playground, { kind: "goTo", step: stepOf(stop) });
      output = view?.output.text ?? output;
      expect(view?.state, name).toMatch({ halt: /halted/, fault: /failed/, limit: /paused|found/ }[stop.end]);
      const registers = view?.registers.map((register) => register.value);
      if (stop.registers) expect(registers, name).toEqual(stop.registers);
      expect(output, name).toBe(stop.stdout);
    }
  }
});

test("in the page, a sample of them does", async ({ student }) => {
  const sample = recordings().filter((_, index) => index % PROGRAMS_PER_OPENED_PROGRAM === 0);
  for (const { name, bytes, machine, stops } of sample) {
    await test.step(name, async () => {
      await student.opens(name, bytes);
      await student.machine.selectOption(machine);
      for (const stop of stops) {
        await student.goesToStep(stepOf(stop));
        await expect(student.status).toHaveText({ halt: /has halted/, fault: /^Fault/, limit: /Paused|\[/ }[stop.end]);
        if (stop.registers) expect(await student.registers()).toEqual(stop.registers);
        expect(await student.output()).toBe(stop.stdout);
      }
    });
  }
});
