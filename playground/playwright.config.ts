import { execFileSync } from "node:child_process";
import { defineConfig } from "@playwright/test";

const onPath = (): string => execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();

export default defineConfig({
  projects: [
    { name: "tests", testDir: "tests", timeout: 180_000 },
    { name: "bench", testDir: "bench", timeout: 0, workers: 1 },
  ],
  // These only end a test that hangs. No test depends on how fast the computer is.
  expect: { timeout: 90_000 },
  forbidOnly: true,
  reporter: "dot",
  use: {
    viewport: { width: 1366, height: 768 },
    permissions: ["clipboard-read", "clipboard-write"],
    launchOptions: {
      executablePath: process.env.CHROMIUM ?? onPath(),
      args: ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"],
    },
  },
});
