import { defineConfig } from "@playwright/test";
import { execSync } from "node:child_process";

// The site has to work from any folder, so the tests do not serve it from the root.
const FOLDER = "/any/folder/";
const ADDRESS = `http://127.0.0.1:4179${FOLDER}`;

export default defineConfig({
  testDir: "tests",
  outputDir: "../../target/playground/test-results",
  reporter: "list",
  workers: 2,
  timeout: 120_000,
  expect: { timeout: 20_000 },
  projects: [
    { name: "tests", testMatch: "*.test.ts" },
    { name: "benchmark", testMatch: "benchmark.ts" },
    { name: "screenshots", testMatch: "screenshots.ts" },
  ],
  use: {
    baseURL: ADDRESS,
    viewport: { width: 1360, height: 800 },
    permissions: ["clipboard-read", "clipboard-write"],
    launchOptions: { executablePath: process.env.CHROMIUM ?? execSync("command -v chromium", { encoding: "utf8" }).trim() },
  },
  webServer: { command: `vite preview --port 4179 --strictPort --base ${FOLDER}`, url: ADDRESS },
});
