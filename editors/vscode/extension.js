const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");
const { findServer } = require("./server");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = async () => {
  const settings = workspace.getConfiguration("tip");
  const directory = workspace.workspaceFolders?.[0]?.uri.fsPath ?? process.cwd();
  const command = await findServer(settings.get("path") || "tipc", process.env.PATH ?? "", directory).catch(({ message }) => {
    window.showErrorMessage(message);
  });
  if (!command) return;
  client = new LanguageClient("tip", "TIP", { command, args: ["lsp"] }, {
    documentSelector: [{ language: "tip" }],
    initializationOptions: { inlayHints: settings.get("inlayHints") },
    synchronize: { configurationSection: "tip" },
  });
  await client.start().catch(() => window.showErrorMessage(`Cannot start ${command} lsp. The output channel TIP has the details.`));
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
