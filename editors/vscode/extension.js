const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = async () => {
  const settings = workspace.getConfiguration("tip");
  const command = settings.get("path");
  client = new LanguageClient("tip", "TIP", { command, args: ["lsp"] }, {
    documentSelector: [{ language: "tip" }],
    initializationOptions: { inlayHints: settings.get("inlayHints") },
    synchronize: { configurationSection: "tip" },
  });
  await client.start().catch(() => window.showErrorMessage(`Cannot start ${command}. Install tipc, or set tip.path.`));
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
