// Programs that are too much for a browser. After each of them the page has to go on working.

import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { SITE } from "./host";
import { expect, test, type Student } from "./student";

async function stillWorks(student: Student): Promise<void> {
  await student.opens("after.ssm", "ldc 42|trap 0");
  await student.runs();
  expect(await student.output()).toBe("42");
}

test("the whole site is under 1.5 MB when compressed, and says that it has no JIT", async ({ student }) => {
  const files = readdirSync(SITE, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const sizes = files.map((file) => gzipSync(readFileSync(path.join(file.parentPath, file.name))).length);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(1_500_000);
  await expect(student.page.getByText("This page has no JIT.")).toBeVisible();
});

test("an endless loop can be stopped, and then stepped both ways", async ({ student, page }) => {
  await student.types("again: nop|bra again");
  await student.runs(/Running/);
  await expect(page.locator("#progress")).toHaveText(/has run ahead/);
  await student.clicks("Stop");
  await expect(student.status).toHaveText("Stopped.");
  const stopped = Number((await student.step.inputValue()).replaceAll(",", ""));
  await student.clicks("Back");
  await expect(student.step).toHaveValue((stopped - 1).toLocaleString("en"));
  await student.clicks("Step");
  await expect(student.step).toHaveValue(stopped.toLocaleString("en"));
});

test("of long output only the end is kept, and only what is in view is drawn", async ({ student, page }) => {
  await student.types("ldc 0|again: ldc 1|add|lds 0|trap 0|ldc 10|trap 1|lds 0|ldc 600000|lt|brt again");
  await student.runs();
  await student.waits();
  await expect(page.locator("#output-hint")).toHaveText(/bytes are not shown/);
  await expect(page.locator("#output")).toContainText("600000");
  expect(await page.locator("#output .cm-line").count()).toBeLessThan(500);
  await student.goesToStep(35);
  await expect(page.locator("#output")).toHaveText("1234");
});

test("control characters in the output are plain text too, however many there are", async ({ student, page }) => {
  await student.types("ldc 300000|again: ldc 0|trap 1|ldc 13|trap 1|ldc 1|sub|lds 0|brt again");
  await student.runs();
  await student.waits();
  await expect(page.locator("#output")).toContainText("␀␍␀␍");
  expect(await page.locator("#output *").count()).toBeLessThan(100);
  expect(await student.output()).toBe("\0\r".repeat(300_000));
});

test("of a deep stack only a window is drawn, which can be moved", async ({ student, page }) => {
  await student.opens("deep.ssm", "; ssm:machine large|f: link 0|bsr f");
  await student.goesToStep(600_000);
  await expect(page.locator("#stack .frame").first()).toBeAttached();
  await student.waits();
  await expect(page.locator("#stack .word")).toHaveCount(61);
  const first = Number(await page.locator("#stack .address").first().textContent());
  await student.clicks("Earlier words");
  await expect(page.locator("#stack .address").first()).toHaveText(String(first - 61));
});

test("a machine that does not answer is replaced", async ({ student, page }) => {
  // Each of these steps moves millions of words, and the interpreter takes a million steps at a time.
  const waiting = "ldc 400000|wait: ldc 1|sub|lds 0|brt wait";
  await student.opens("stuck.ssm", `; ssm:machine large|${waiting}|again: ldml 1 4000000|ajs -4000000|bra again`);
  await student.runs(/Running/);
  await expect.poll(() => Promise.race([page.workers()[0]?.evaluate(() => 0), wait(1000)])).toBe("no answer");
  await student.clicks("Stop");
  await expect(student.status).toHaveText(/has been reset/);
  await stillWorks(student);
});

function wait(milliseconds: number): Promise<string> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds, "no answer"));
}

test("source that nests too deeply gets a message", async ({ student }) => {
  await student.opens("deep.spl", `main() { print(${"-(".repeat(50_000)}1${")".repeat(50_000)}); }`);
  await expect(student.problems).toContainText("nests too deeply for the browser");
  await stillWorks(student);
});

test("a file or a machine that is too large gets a message", async ({ student }) => {
  await student.offers({ "huge.ssm": "nop|".repeat(1_100_000) });
  await expect(student.status).toHaveText(/limit of 4 MiB/);
  await student.opens("greedy.ssm", "; ssm:memory 1000000000|halt");
  await expect(student.problems).toContainText("asks for 1000000000 words");
  await stillWorks(student);
});

test("a run that uses up the browser's memory gets a message", async ({ student }) => {
  // After a million steps the interpreter runs ahead, on a second machine.
  const waiting = "ldc 400000|wait: ldc 1|sub|lds 0|brt wait";
  await student.opens(
    "full.ssm",
    `; ssm:machine large|; ssm:heap-start 1100000|${waiting}|again: ajs 1000000|stmh 1000000|ajs -1|bra again`,
  );
  await student.runs(/no more memory/);
  await stillWorks(student);
});

test("an endless recursion on `large` is checked up to its stack overflow", async ({ student }) => {
  await student.opens("endless.ssm", "; ssm:machine large|bsr f|halt|f: link 1|ldl -2|bsr f|unlink|ret");
  await student.runs(/stack overflow/);
  // The debugger and its checker get there long after the interpreter.
  await student.waits();
  await expect(student.problems).toContainText("stack overflow");
  await stillWorks(student);
});
