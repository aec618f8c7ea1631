// Nothing that somebody has typed is lost: not by a reload, a link, an example, a second tab or full storage.

import { deflateSync } from "node:zlib";
import { expect, Student, test } from "./student";

/** Links have been handed out, so this one must keep working. */
const GOLDEN_LINK =
  "#program=eJw9zUEKwjAQRuGrlH8dRMRVDuLGuhjTaRucTEsyodbSu0sRXH7w4G0Q0qHSwPAoJcEhURijHq6WOYwGh2m2mGJh-J6ksIPQZ_2jGGW7kVQu8IBDGDm84C1XdniuxmHqGF6riEMf5ejuG5TSsSEtC-fT7278NnhIF5rrpVXLNDfnVrE_9i_Oezo4";

function linkOf(json: string): string {
  return `#program=${deflateSync(json).toString("base64url")}`;
}

test("the text and its settings survive a reload", async ({ student, page }) => {
  await student.types("ldc 5 ; mine");
  await student.machine.selectOption("utrecht");
  await page.reload();
  await expect(student.editor).toHaveText("ldc 5 ; mine");
  await expect(student.machine).toHaveValue("utrecht");
});

test("a link holds the program, runs nothing, and leaves other work alone", async ({
  student,
  page,
  browser,
  site,
}) => {
  await student.types("ldc 233|trap 1 ; é 😀");
  await student.clicks("Share");
  const link = await page.getByRole("textbox", { name: "Link" }).inputValue();

  const friend = new Student(await browser.newPage());
  await friend.visits(site);
  await friend.types("nop ; unsaved work");
  await friend.page.goto(link);
  await expect(friend.status).toHaveText(/from a link.*still in the menu/);
  await expect(friend.editor).toHaveText("ldc 233trap 1 ; é 😀");
  await expect(friend.page.locator("#registers dd").first()).toHaveText("0");
  await expect(friend.page.locator("#output")).toHaveText("");

  await friend.types("nop ; changed after the link");
  await friend.page.reload();
  await expect(friend.editor).toHaveText("nop ; changed after the link");
  await friend.page.getByLabel("Program", { exact: true }).selectOption({ index: 1 });
  await expect(friend.editor).toHaveText("nop ; unsaved work");
  await friend.page.close();
});

test("a link of the first format still opens", async ({ student, site }) => {
  await student.page.goto("about:blank");
  await student.visits(site + GOLDEN_LINK);
  await expect(student.status).toHaveText(/from a link/);
  await student.runs();
  expect(await student.output()).toBe("42\n");
});

test("a link that is damaged or huge gets a message", async ({ student, page, site }) => {
  await student.types("nop ; mine");
  const links = [
    [GOLDEN_LINK.slice(0, -9), /damaged/],
    [linkOf(JSON.stringify({ files: [{ name: "a", text: " ".repeat(40 << 20) }] })), /limit of 4 MiB/],
    [linkOf('{"files":[{"name":"a","text":7}]}'), /damaged/],
  ] as const;
  for (const [fragment, message] of links) {
    await page.goto(site + fragment);
    await expect(student.status).toHaveText(message);
    await expect(student.editor).toHaveText("nop ; mine");
  }
  await page.goto(site + linkOf('{"files":[{"name":"a","text":""}],"language":"constructor"}'));
  await expect(student.problems).toContainText("there is no language");
});

test("an example, a file and a new program each leave the edited one in the menu", async ({ student, page }) => {
  await student.types("nop ; mine");
  await student.picks("pi.spl");
  await student.opens("other.ssm", "halt");
  await student.clicks("New");
  await student.picks("list.ssm, edited");
  await expect(student.editor).toHaveText("nop ; mine");

  const download = page.waitForEvent("download");
  await student.clicks("Download");
  expect(Buffer.concat(await (await (await download).createReadStream()).toArray()).toString()).toBe("nop ; mine");

  page.once("dialog", (dialog) => void dialog.accept());
  await student.clicks("Delete");
  await expect(page.locator("#programs option", { hasText: "edited" })).toHaveCount(0);
});

test("two tabs that edit one program keep both versions", async ({ student, context, site }) => {
  await student.types("nop ; first");
  const other = new Student(await context.newPage());
  await other.visits(site);
  await other.types("nop ; from the second tab");
  await expect.poll(() => student.page.evaluate(() => JSON.stringify(localStorage))).toContain("second tab");
  await student.types("nop ; from the first tab");
  for (const [tab, text] of [
    [other, "nop ; from the second tab"],
    [student, "nop ; from the first tab"],
  ] as const) {
    await tab.page.reload();
    await expect(tab.editor).toHaveText(text);
  }
});

test("without storage the page says so, and keeps the text while it is open", async ({ student, page }) => {
  await page.addInitScript(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("full", "QuotaExceededError");
    };
  });
  await page.reload();
  await student.types("nop ; mine");
  await expect(page.getByRole("alert")).toHaveText(/refuses to store/);
  await student.picks("factorial.ssm");
  await student.picks("list.ssm, edited");
  await expect(student.editor).toHaveText("nop ; mine");
});
