// The page without a mouse, in both themes, and on a small screen.

import axe from "axe-core";
import { expect, test } from "./student";

test("a bug can be hunted with the keyboard alone", async ({ student, page }) => {
  await student.types("ldc 2|ldc 3|add|trap 0|ldc 33|trap 1");
  await page.keyboard.press("F9");
  await page.keyboard.press("Control+Enter");
  await expect(student.status).toHaveText(/Breakpoint/);
  await expect(student.editor).toHaveText("ldc 2ldc 3addtrap 0ldc 33trap 1");

  const tabTo = async (selector: string, key = "Tab"): Promise<void> => {
    for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
      expect(presses, `${selector} is reached with Tab`).toBeLessThan(20);
      await page.keyboard.press(key);
    }
  };
  await tabTo("#output .cm-content");
  await page.keyboard.press("c");
  await expect(student.status).toHaveText(/has halted/);
  await page.keyboard.press("Home");
  await page.keyboard.press("Enter");
  await expect(student.status).toHaveText(/prints '5'/);
  await tabTo("#stack [role=listbox]", "Shift+Tab");
  await page.keyboard.press("Enter");
  await expect(student.currentLine()).toHaveText("add");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(student.currentLine()).toHaveText("ldc 3");
  await page.keyboard.press("Shift+S");
  await expect(student.currentLine()).toHaveText("ldc 2");
});

for (const colorScheme of ["light", "dark"] as const) {
  test(`the ${colorScheme} page has names for its parts and enough contrast`, async ({ student, page }) => {
    await page.emulateMedia({ colorScheme });
    await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
    await page.evaluate(axe.source);
    for (const [example, outcome] of [
      ["stack_bug.ssm", /^error/],
      ["words.spl", /has halted/],
    ] as const) {
      await student.picks(example);
      await student.runs(outcome);
      const { violations } = await page.evaluate(() => axe.run({ runOnly: ["wcag2a", "wcag2aa", "wcag21aa"] }));
      expect(violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`))).toEqual([]);
    }
  });
}

test("the theme and a projector's text size are remembered", async ({ student, page }) => {
  const size = (): Promise<number> => student.editor.evaluate((text) => parseFloat(getComputedStyle(text).fontSize));
  const before = await size();
  await student.clicks("Dark");
  await student.clicks("Larger text");
  await page.reload();
  expect(await size()).toBeGreaterThan(before);
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
});

test("on a phone nothing is wider than the screen, and a step does not move the page", async ({ student, page }) => {
  await page.setViewportSize({ width: 360, height: 700 });
  await student.picks("words.spl");
  await student.runs();
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await page.locator("#stack").scrollIntoViewIfNeeded();
  const top = await page.evaluate(() => scrollY);
  await student.clicks("Back");
  await expect(student.status).toHaveText("Paused.");
  expect(await page.evaluate(() => scrollY)).toBeCloseTo(top, -2);
});
