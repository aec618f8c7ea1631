// Getting a program into the page, in every language, and running it.

import { expect, repositoryFile, test } from "./student";

const LANGUAGES: [name: string, text: string, output: string][] = [
  ["a.ssm", "ldc 6|ldc 7|mul|trap 0", "42"],
  ["a.spl", "main() { print(6 * 7); }", "42"],
  ["a.simpl", "let six = 6 in six * 7 end", "42\n"],
  ["a.lisp", "(print (* 6 7))", "42\n"],
  ["a.bipl", "{ x = 6 * 7; }", "x = 42\n"],
  ["a.bal", 'Const 6, Const 7, Mul, Store "x"', "x = 42\n"],
  ["a.bml", "Const 6, Const 7, Mul, Store 0", "0 = 42\n"],
];

for (const [name, text, output] of LANGUAGES) {
  test(`${name} is coloured and runs, with its code beside it`, async ({ student, page }) => {
    await student.opens(name, text);
    await student.runs();
    expect(await student.output()).toBe(output);
    await expect(page.locator("#sources .token-number").first()).toHaveText("6");
    await expect(page.locator("#listing .token-keyword").first()).toBeVisible({ visible: name !== "a.ssm" });
  });
}

test("every example does what the menu says", async ({ student, page }) => {
  for (const title of await page.locator("#programs optgroup:not([label^=What]) option").allTextContents()) {
    await student.picks(title);
    await student.runs(title.includes("input") ? /asks for/ : title.includes("checker") ? /^error/ : /has halted/);
  }
  for (const rule of await page.locator("#programs optgroup[label^=What] option").allTextContents()) {
    await student.picks(rule);
    await page.locator("#run").click();
    await expect(student.problems.filter({ hasText: `[${rule}]` }).first()).toBeVisible();
  }
});

test("the options change the machine and the code", async ({ student, page }) => {
  await student.opens("lines.ssm", "ldc 1|trap 0|ldc 2|trap 0");
  await student.machine.selectOption("utrecht");
  await student.runs();
  expect(await student.output()).toBe("1\n2\n");
  await student.opens("next.ssm", "nop");
  await expect(student.machine).toHaveValue("utrecht");

  await student.opens("fold.spl", "main() { print(6 * 7); }");
  await expect(page.locator("#listing")).toContainText("mul");
  await page.getByLabel("Optimise").check();
  await expect(page.locator("#listing")).toContainText("ldc 42");

  await student.opens("lazy.simpl", "let never = 1 / 0 in 7 end");
  await student.runs(/error|fault/);
  await page.getByRole("checkbox", { name: "Lazy" }).check();
  await student.runs();

  await student.opens("double.bipl", "{ y = x + x; }");
  await page.getByLabel("Start values").fill("x=21");
  await student.runs();
  expect(await student.output()).toContain("y = 42");
});

test("an error stands at its place, and goes when it is mended", async ({ student, page }) => {
  await student.types("; 😀 é|bra nowhere");
  await expect(page.locator("#sources .underlined.error")).toHaveText("nowhere");
  await expect(student.problems).toContainText("unknown label");
  await student.runs(/cannot run/);
  await student.types("nowhere: halt");
  await expect(student.problems).toHaveCount(0);
  await student.runs();
});

test("an instruction and a trap are explained under the mouse, and by a key", async ({ student, page }) => {
  await student.types("ldmh 0 2|trap 12");
  await student.editor.getByText("ldmh").hover();
  await expect(page.locator(".reference")).toContainText("a = pop-d-(n-1)");
  await page.mouse.move(0, 0);
  await student.editor.press("F1");
  await expect(page.locator(".reference", { hasText: "trap 12" })).toContainText("Read a line");
});

test("a dropped file may be in any encoding", async ({ student, page }) => {
  const bytes = [...Buffer.from("\ufeffldc 233\r\ntrap 1 ; é\r\n\0", "utf16le")];
  const dataTransfer = await page.evaluateHandle((content) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(content)], "windows.ssm"));
    return transfer;
  }, bytes);
  await student.editor.dispatchEvent("drop", { dataTransfer });
  await expect(student.editor).toContainText("ldc 233trap 1 ; é");
  await student.runs();
  expect(await student.output()).toBe("é");
});

test("a .ssmb of the first release is disassembled and runs, also after a reload", async ({ student, page }) => {
  const golden = repositoryFile("bytecode/tests/all/version1.ssmb");
  await student.opens("old.ssmb", golden);
  await page.reload();
  await expect(page.getByRole("heading", { name: "Disassembly" })).toBeVisible();
  await student.clicks("Step");
  await expect(student.step).not.toHaveValue("0");
  await expect(student.currentLine("#listing")).toBeVisible();

  await student.opens("cut.ssmb", golden.subarray(0, 20));
  await expect(student.problems).toContainText("cannot load cut.ssmb");
  await student.offers({ "photo.png": Buffer.from([0x89, 0x50, 0, 0, 0, 13, 1, 2, 3, 4, 5, 6]) });
  await expect(student.status).toHaveText(/neither text nor/);
});

test("files that are opened together include each other, or are grammars", async ({ student, page }) => {
  await student.opens("main.spl", '#include "twice.spl"|main() { print(twice(21)); }', {
    "twice.spl": "twice(n) {|return 2 * n;|}",
  });
  await student.clicks("twice.spl");
  await page.locator("#sources .cm-editor:visible .cm-lineNumbers").getByText("2", { exact: true }).click();
  await student.clicks("main.spl");
  await student.runs(/Breakpoint/);
  await expect(student.currentLine()).toHaveText("return 2 * n;");
  await expect(student.currentLine()).toBeVisible();

  await student.opens("sum.txt", "7", { "digit.peg": "start = [0-9] $#10:n -> (print (* 6 :n))" });
  await student.runs();
  expect(await student.output()).toBe("42\n");
});

test("input is asked for, again if it is of no use, and only once in a run", async ({ student, page }) => {
  await student.picks("factorial.ssm");
  await student.runs(/asks for an integer/);
  await expect(student.input).toBeFocused();
  await student.answers("five");
  await expect(student.status).toHaveText('"five" is not an integer.');
  await student.answers("5");
  await expect(student.status).toHaveText(/has halted/);
  await student.clicks("Run back");
  await expect(student.step).toHaveValue("0");
  await student.runs();
  expect(await student.output()).toBe("«5»\n120");

  await student.runs(/asks for an integer/);
  await student.clicks("End input");
  await expect(student.problems).toContainText("the input has ended");
  await expect(page.locator("#input-row")).toBeHidden();
});

test("a file trap fails with a warning, and the run goes on", async ({ student }) => {
  await student.types("ldc 0|ldc 97|trap 20|ldc 7|trap 0");
  await student.runs();
  await expect(student.problems).toContainText("there are no files here");
  expect(await student.output()).toMatch(/7$/);
});

test("the text, the output and the names of a program are only ever text", async ({ student, page }) => {
  const markup = "<img src=x onerror=alert(1)>";
  const printing = [...Buffer.from(markup)].map((code) => `ldc ${code}|trap 1|`).join("");
  await student.opens(
    `${markup}.ssm`,
    `${printing}bsr "${markup}"|"${markup}": ldc 9|annote SP 0 0 red "${markup}"|ret`,
  );
  await student.runs(/^error/);
  await expect(page.locator("#output")).toHaveText(markup);
  await expect(page.locator(".frame-name")).toHaveText(markup);
  await expect(page.locator("#stack .label")).toHaveText(markup);
  await expect(student.problems.first()).toContainText(markup);
  await expect(page.locator("img[src=x]")).toHaveCount(0);
});
