const { homedir } = require("node:os");
const { commands, window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");
const { explain, run } = require("./commands");
const { findServer } = require("./server");

/** @type {LanguageClient | undefined} */
let client;

/**
 * The compiler's path. If there is none, the user is told why.
 * @returns {Promise<string | void>}
 */
function findCompiler() {
  // A relative path must not lead to a program in a folder that is not trusted.
  const directory = (workspace.isTrusted && workspace.workspaceFolders?.[0]?.uri.fsPath) || homedir();
  return findServer(workspace.getConfiguration("tip").get("path") || "tipc", process.env.PATH ?? "", directory).catch(({ message }) => {
    window.showErrorMessage(message);
  });
}

/**
 * @param {import("vscode").ExtensionContext} context
 * @returns {Promise<void>}
 */
exports.activate = async (context) => {
  for (const [name, action] of Object.entries({ "tip.run": run, "tip.explain": explain })) {
    context.subscriptions.push(commands.registerCommand(name, () => findCompiler().then((compiler) => compiler && action(compiler))));
  }
  const command = await findCompiler();
  if (!command) return;
  client = new LanguageClient("tip", "TIP", { command, args: ["lsp"] }, {
    documentSelector: [{ language: "tip" }],
    initializationOptions: { inlayHints: workspace.getConfiguration("tip").get("inlayHints") },
    synchronize: { configurationSection: "tip" },
  });
  await client.start().catch(() => window.showErrorMessage(`Cannot start ${command} lsp. The output channel TIP has the details.`));
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
