// Somebody who sits at the page. Every test also fails on an exception in the page, and on a request to elsewhere.

import { readFileSync } from "node:fs";
import path from "node:path";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { ROOT, serve } from "./host";

export { expect };

export function repositoryFile(name: string): Buffer {
  return readFileSync(path.join(ROOT, name));
}

export class Student {
  readonly status: Locator;
  readonly editor: Locator;
  readonly problems: Locator;
  readonly machine: Locator;
  readonly step: Locator;
  readonly input: Locator;

  constructor(readonly page: Page) {
    this.status = page.getByRole("status");
    this.editor = page.getByRole("textbox", { name: /^Text of/ });
    this.problems = page.locator(".problem");
    this.machine = page.getByRole("combobox", { name: "Machine" });
    this.step = page.locator("#step-number");
    this.input = page.locator("#input");
  }

  async visits(url: string): Promise<void> {
    await this.page.goto(url);
    await expect(this.status).not.toHaveText(/Loading|Building/);
  }

  async clicks(name: string): Promise<void> {
    await this.page.getByRole("button", { name, exact: true }).click();
  }

  async picks(title: string): Promise<void> {
    const option = this.page.locator("#programs option", { hasText: title });
    await this.page.getByLabel("Program", { exact: true }).selectOption(await option.first().getAttribute("value"));
    await expect(this.status).not.toHaveText(/Building/);
  }

  /** A string may have `|` between its lines. */
  async offers(files: Record<string, string | Buffer>): Promise<void> {
    const bytes = (content: string | Buffer): Buffer =>
      typeof content === "string" ? Buffer.from(content.replaceAll("|", "\n")) : content;
    const all = Object.entries(files).map(([name, content]) => ({ name, mimeType: "", buffer: bytes(content) }));
    await this.page.locator("#file-picker").setInputFiles(all);
  }

  async opens(name: string, content: string | Buffer, others: Record<string, string | Buffer> = {}): Promise<void> {
    await this.offers({ ...others, [name]: content });
    await expect(this.page).toHaveTitle(`${name} · SSM playground`);
  }

  async types(text: string): Promise<void> {
    await this.editor.press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text.replaceAll("|", "\n"));
  }

  async runs(outcome = /has halted/): Promise<void> {
    await this.page.locator("#run").click();
    await expect(this.status).toHaveText(outcome);
  }

  async answers(line: string): Promise<void> {
    await this.input.fill(line);
    await this.input.press("Enter");
  }

  async goesToStep(step: number): Promise<void> {
    await this.step.fill(String(step));
    await this.step.press("Enter");
  }

  /** Waits until nothing moves any more. */
  async waits(): Promise<void> {
    await expect(this.page.locator("#run")).toHaveText("Run");
  }

  /** The editor only draws the lines in view, so this copies them all. */
  async output(): Promise<string> {
    await this.clicks("Copy");
    await expect(this.status).toHaveText("Copied.");
    return this.page.evaluate(() => navigator.clipboard.readText());
  }

  async registers(): Promise<number[]> {
    return (await this.page.locator("#registers dd").allTextContents()).map(Number);
  }

  async setsBreakpoint(line: number, pane = "#sources"): Promise<void> {
    await this.page.locator(`${pane} .cm-lineNumbers`).getByText(String(line), { exact: true }).click();
  }

  async clicksOutput(line: number, character: number): Promise<void> {
    const row = this.page.locator("#output .cm-line").nth(line);
    const { x, y } = await row.evaluate((element, index) => {
      const range = document.createRange();
      const text = document.createTreeWalker(element, NodeFilter.SHOW_TEXT).nextNode() ?? element;
      range.setStart(text, index);
      range.setEnd(text, index + 1);
      const box = range.getBoundingClientRect();
      return { x: box.right - 1, y: box.top + box.height / 2 };
    }, character);
    await this.page.mouse.click(x, y);
  }

  currentLine(pane = "#sources"): Locator {
    return this.page.locator(`${pane} .current-line`);
  }

  /** The row of the stack that has this register or `annote` text. */
  word(text: string): Locator {
    return this.page.locator("#stack .box .word", { has: this.page.getByText(text, { exact: true }) }).last();
  }
}

export const test = base.extend<{ student: Student }, { site: string }>({
  site: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads what a fixture needs from this pattern.
    async ({}, use) => {
      const { url, close } = await serve();
      await use(url);
      close();
    },
    { scope: "worker" },
  ],
  student: async ({ page, site, context }, use) => {
    const faults: string[] = [];
    context.on("weberror", (error) => faults.push(String(error.error())));
    context.on("request", (request) => {
      if (!request.url().startsWith(site) && !request.url().startsWith("blob:")) faults.push(request.url());
    });
    context.on("console", (message) => {
      if (message.type() === "error") faults.push(message.text());
    });
    const student = new Student(page);
    await student.visits(site);
    await use(student);
    expect(faults).toEqual([]);
  },
});
