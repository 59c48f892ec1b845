// Uses the packaged extension in VS Code itself, which code-server shows in Chromium. `.ci/platforms vscode` sets the
// variables CODE_SERVER, CHROMIUM, VSIX and TIPC, and runs this.
const { execFileSync, spawn } = require("node:child_process");
const { once } = require("node:events");
const { mkdirSync, mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const path = require("node:path");
const test = require("node:test");
const { chromium } = require("playwright-core");

const { CODE_SERVER, CHROMIUM, VSIX, TIPC } = process.env;
const PROGRAM = "// Doubles a number.\ntwice(n) { return 2 * n; }\n\nmain() {\n  var spare;\n  return twice(1234);\n}\n";

/** Starts VS Code on a folder with one program, and opens that. Without trust, the folder is in restricted mode. */
async function open(context, isTrusted) {
  const root = mkdtempSync(path.join(tmpdir(), "tip"));
  const [folder, data] = [path.join(root, "work"), path.join(root, "data")];
  for (const made of [folder, path.join(data, "User"), path.join(data, "Machine")]) mkdirSync(made, { recursive: true });
  writeFileSync(path.join(folder, "p.tip"), PROGRAM);
  writeFileSync(path.join(data, "Machine", "settings.json"), JSON.stringify({ "tip.path": TIPC }));
  const settings = {
    "security.workspace.trust.startupPrompt": "never",
    "terminal.integrated.gpuAcceleration": "off",
    "workbench.startupEditor": "none",
    "extensions.autoCheckUpdates": false,
    "chat.disableAIFeatures": true,
  };
  writeFileSync(path.join(data, "User", "settings.json"), JSON.stringify(settings));

  const places = ["--user-data-dir", data, "--extensions-dir", path.join(root, "extensions"), "--config", path.join(root, "config.yaml")];
  const env = { ...process.env, EXTENSIONS_GALLERY: "{}" };
  execFileSync(CODE_SERVER, [...places, "--install-extension", VSIX], { env });
  const flags = ["--auth", "none", "--bind-addr", "127.0.0.1:0", "--disable-telemetry", "--disable-update-check"];
  const server = spawn(CODE_SERVER, [...places, ...flags, ...(isTrusted ? ["--disable-workspace-trust"] : []), folder], { env, detached: true });
  const browser = await chromium.launch({ executablePath: CHROMIUM });
  context.after(async () => {
    await browser.close();
    process.kill(-server.pid);
    await once(server, "exit");
    rmSync(root, { recursive: true, maxRetries: 5 });
  });

  let log = "";
  while (!/listening on http\S+/.test(log)) log += await once(server.stdout, "data");
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  page.setDefaultTimeout(90_000);
  await page.goto(log.match(/listening on (http\S+)/)[1]);
  await page.getByRole("treeitem", { name: "p.tip" }).dblclick();
  return page;
}

test("in restricted mode a file has its warnings, hints and explanation", async (context) => {
  const page = await open(context, false);
  await page.locator(".statusbar").getByText("Restricted Mode").waitFor();
  await page.locator(".squiggly-warning").first().waitFor({ state: "attached" });
  await page.locator(".view-lines").getByText("int").first().waitFor();
  await page.locator(".view-lines").getByText("twice").last().hover();
  await page.locator(".monaco-hover").getByText("Doubles a number.").waitFor();
  await page.getByRole("button", { name: "Explain the Optimiser" }).click();
  await page.frameLocator("iframe.webview").frameLocator("#active-frame").locator("#ir div").first().waitFor();
});

test("a file runs in a terminal", async (context) => {
  const page = await open(context, true);
  await page.locator(".squiggly-warning").first().waitFor({ state: "attached" });
  await page.getByRole("button", { name: "Run File" }).click();
  await page.locator(".xterm-rows").getByText("2468").waitFor();
});
