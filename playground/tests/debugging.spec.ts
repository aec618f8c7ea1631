// Moving through a run, and what is drawn of it.

import { expect, test } from "./student";

test("step, over and out go both ways", async ({ student }) => {
  await student.types("ldc 1|bsr f|ldc 2|halt|f: ldc 3|ajs -1|ret");
  const moves = [
    ["Step", "bsr f"],
    ["Over", "ldc 2"],
    ["Back", "ret"],
    ["Back out", "bsr f"],
    ["Step", "f: ldc 3"],
    ["Out", "ldc 2"],
    ["Back over", "bsr f"],
    ["Run back", "ldc 1"],
  ] as const;
  for (const [move, line] of moves) {
    await student.clicks(move);
    await expect(student.currentLine()).toHaveText(line);
  }
});

test("a breakpoint stops a run in both directions, and moves with its line", async ({ student }) => {
  await student.types("ldc 1|ldc 2|ldc 3|halt");
  await student.setsBreakpoint(3);
  await student.editor.press("ControlOrMeta+Home");
  await student.page.keyboard.insertText("nop\n");
  await student.runs(/Breakpoint/);
  await expect(student.currentLine()).toHaveText("ldc 3");
  await student.runs();
  await student.clicks("Run back");
  await expect(student.step).toHaveValue("3");
  await student.setsBreakpoint(4);
  await student.clicks("Restart");
  await expect(student.step).toHaveValue("0");
  await student.runs();
});

test("the slider covers the whole run, and the output follows it", async ({ student, page }) => {
  await student.types("ldc 1|trap 0|ldc 2|trap 0|ldc 3|trap 0|halt");
  await student.runs();
  await expect(page.getByRole("slider")).toHaveAttribute("max", "7");
  await page.getByRole("slider").fill("2");
  await expect(student.currentLine()).toHaveText("ldc 2");
  await expect(page.locator("#output .future")).toHaveText("23");
  await page.getByRole("slider").press("End");
  await expect(student.status).toHaveText(/has halted/);
  await expect(page.locator("#output .future")).toHaveCount(0);
});

test("the stack is in frames and the heap in blocks, with arrows, colours and changes", async ({ student, page }) => {
  await student.types(
    'ldc 7|ldc 0|stmh 2|ldc 8|swp|stmh 2|annote SP 0 0 orange "list"|bsr f|f: link 0|ldl -2|ldc 9|halt',
  );
  await student.goesToStep(9);
  await expect(page.getByRole("group", { name: "frame of f" }).getByRole("option")).toHaveCount(3);
  await expect(page.locator("#heap .block")).toHaveCount(2);
  await expect(student.word("list").locator(".label")).toHaveAttribute("data-colour", "orange");
  await expect(page.locator(".word .changed")).toHaveText(["2003"]);
  // Two from the stack to the list, one within the list, and one from the saved MP.
  await expect(page.locator("#arrows path")).toHaveCount(4);
  await student.word("list").locator(".pointer").click();
  await expect(page.locator("#heap-2003")).toHaveAttribute("aria-selected", "true");
});

test("a finding stands at its lines, and leads to its cause", async ({ student, page }) => {
  await student.picks("stack_bug.ssm");
  await student.runs(/return-address-overwritten/);
  await expect(student.currentLine()).toContainText("ret");
  await expect(page.locator(".cm-line.current-line + .remark")).toHaveText("the return address has been overwritten");
  await student.clicks("Go back to the cause");
  await expect(student.currentLine()).toContainText("stl -1");
  await expect(page.locator(".cm-line.current-line + .remark")).toHaveText("this overwrote it");
  await expect(student.step).toHaveValue("15");

  await page.getByLabel("Check").uncheck();
  await student.runs(/unknown opcode/);
  await expect(student.problems).toContainText("this leads to address 900");
});

test("a bug is traced from a character of the output, through the words", async ({ student }) => {
  await student.picks("order_bug.ssm");
  await student.runs();
  await student.clicksOutput(0, 3);
  await expect(student.status).toHaveText(/prints '-'/);
  await expect(student.word("SP")).toContainText("-2");
  await student.word("SP").click();
  await expect(student.currentLine()).toContainText("ldr RR");
  await student.page.locator("#register-RR").click();
  await expect(student.currentLine()).toContainText("str RR");
  await student.word("SP").click();
  await expect(student.currentLine()).toContainText("sub");
});

test("a character is found after others that are not ASCII, and also in the future", async ({ student }) => {
  await student.types("ldc 233|trap 1|ldc 128512|trap 1|ldc 10|trap 1|ldc 97|trap 1|ldc 98|trap 1");
  await student.runs();
  await student.clicksOutput(1, 0);
  await expect(student.status).toHaveText(/prints 'a'/);
  await student.clicksOutput(1, 1);
  await expect(student.status).toHaveText(/prints 'b'/);
  await expect(student.step).toHaveValue("9");
});

test("source code is stepped by line, with its variables, or by instruction", async ({ student, page }) => {
  await student.opens("lines.spl", "twice(n) {|return 2 * n;|}|main() {|var xs = 1 : [];|print(twice(xs.hd));|}");
  for (const line of ["var xs = 1 : [];", "print(twice(xs.hd));", "return 2 * n;"]) {
    await student.clicks("Step");
    await expect(student.currentLine()).toHaveText(line);
  }
  await expect(page.locator("#variables")).toHaveText("n = 1");
  await expect(student.currentLine("#listing")).toContainText("ldc 2");
  await page.getByLabel("By line").uncheck();
  await student.clicks("Step");
  await expect(student.currentLine("#listing")).toContainText("ldl -2");
  await student.clicks("Out");
  await student.clicks("[1]");
  await expect(student.currentLine()).toHaveText("var xs = 1 : [];");
});

test("an edit ends the run, and the next one is of the new text", async ({ student }) => {
  await student.types("ldc 1|trap 0");
  await student.runs();
  await student.types("ldc 2|trap 0");
  await expect(student.status).toHaveText(/has changed/);
  await student.clicks("Back");
  await expect(student.status).toHaveText(/no run of this program/);
  await student.runs();
  expect(await student.output()).toBe("2");
});

const DESCRIBED =
  "; ssm:file src/zero.spl|bsr main|halt|; ssm:function main|; ssm:line 1|main: link 1|; ssm:local x 1 Int|" +
  "; ssm:line 2|ldc 7|stl 1|; ssm:line 3|ldl 1|ldc 0|div";

test("assembly that names its source is followed in both", async ({ student, page }) => {
  await student.opens("zero.ssm", DESCRIBED, { "zero.spl": "main() {|Int x = 7;|print(x / 0);|}" });
  await expect(page.locator("#listing")).toContainText("main: link 1");
  await student.clicks("Step");
  await expect(student.currentLine()).toHaveText("Int x = 7;");
  await expect(student.currentLine("#listing")).toHaveText("ldc 7");
  await student.setsBreakpoint(13, "#listing");
  await student.runs(/Breakpoint/);
  await expect(student.currentLine("#listing")).toHaveText("ldc 0");
  await expect(page.locator("#variables")).toContainText(/x\D*7/);
  await student.runs(/zero/);
  await expect(student.currentLine()).toHaveText("print(x / 0);");
  await expect(student.problems).toContainText(["zero.spl:3 div at zero.ssm:14"]);
});

test("a source that is not open is asked for, and its lines are still named", async ({ student }) => {
  await student.opens("zero.ssm", DESCRIBED);
  await expect(student.problems).toContainText(["no open file is called zero.spl"]);
  await student.runs(/zero/);
  await expect(student.currentLine()).toHaveText("div");
  await expect(student.problems.last()).toContainText("from src/zero.spl:3");
  student.page.once("dialog", (dialog) => void dialog.accept("zero.spl"));
  await student.clicks("Add file");
  await student.editor.last().fill("a\nb\nthe third");
  await student.runs(/zero/);
  await expect(student.currentLine()).toHaveText("the third");
});
