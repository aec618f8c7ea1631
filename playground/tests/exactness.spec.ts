// The page against recorded results.

import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./host";
import { kernels } from "./kernels";
import { expect, test } from "./student";

/** Programs of other people, with what the reference made of them. They lie beside the repository, if at all. */
const PUBLIC = path.join(ROOT, "../shared/ssm/public");

interface Recording {
  machine: string;
  stops: { end: "halt" | "fault" | "limit"; steps: number; stdout: string; registers?: number[] }[];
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

test("the public programs print and end as on the reference", async ({ student }) => {
  test.skip(!existsSync(PUBLIC), "there is no ../shared");
  test.setTimeout(20 * 60_000);
  const recordings = JSON.parse(readFileSync(path.join(PUBLIC, "expected.json"), "utf8")) as Record<string, Recording>;
  expect(Object.keys(recordings).length).toBeGreaterThan(0);
  for (const [name, { machine, stops }] of Object.entries(recordings)) {
    await test.step(name, async () => {
      await student.opens(name, readFileSync(path.join(PUBLIC, name)));
      await student.machine.selectOption(machine);
      // The page shows later output too, so the earlier stop comes first.
      for (const { end, steps, stdout, registers } of stops.toSorted((a, b) => a.steps - b.steps)) {
        await student.goesToStep(end === "limit" ? steps : steps + 1);
        await expect(student.status).toHaveText({ halt: /has halted/, fault: /^Fault/, limit: /Paused|\[/ }[end]);
        if (registers) expect(await student.registers()).toEqual(registers);
        expect(await student.output()).toBe(stdout);
      }
    });
  }
});
