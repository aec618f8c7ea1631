// Times the kernels in the page and under `ssm run`, and prints a table for docs/performance.md.
// It needs `playground/build` and `cargo build --release`.

import { execFileSync } from "node:child_process";
import path from "node:path";
import { ROOT } from "../tests/host";
import { kernels } from "../tests/kernels";
import { expect, test } from "../tests/student";

const RUNS = 3;

test("kernels", async ({ student, page, site }) => {
  const rows = ["| kernel | `ssm run` | page | ratio |", "| --- | ---: | ---: | ---: |"];
  const ratios = [];
  for (const { name, file, text, large } of kernels()) {
    if (!large) continue;
    const best = { native: Infinity, page: Infinity };
    for (let run = 0; run < RUNS; run++) {
      // A fresh page has compiled nothing and has no memory yet, and a blank one leaves both cores to the command.
      await page.goto("about:blank");
      let start = performance.now();
      const printed = execFileSync(path.join(ROOT, "target/release/ssm"), ["run", "--machine", "large", file], {
        input: large.stdin,
      });
      best.native = Math.min(best.native, performance.now() - start);
      expect(printed.toString()).toBe(large.stdout);

      await student.visits(site);
      await student.opens(`${name}.ssm`, text);
      await student.machine.selectOption("large");
      start = performance.now();
      await page.locator("#run").click();
      await student.answers(large.stdin.trim());
      await page.waitForFunction(() => document.getElementById("status")?.textContent.includes("halted"), null, {
        timeout: 0,
      });
      best.page = Math.min(best.page, performance.now() - start);
      await expect(page.locator("#output")).toContainText(large.stdout.trim());
    }
    ratios.push(best.page / best.native);
    const cells = [best.native / 1000, best.page / 1000, best.page / best.native].map((figure) => figure.toFixed(2));
    rows.push(`| ${name} | ${cells.join(" | ")} |`);
  }
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  console.log([...rows, `| geometric mean | | | ${mean.toFixed(2)} |`].join("\n"));
});
