// What the extension does with the file in the editor, beside the language server.
const { execFile } = require("node:child_process");
const path = require("node:path");
const { ProcessExecution, Task, TaskScope, ViewColumn, tasks, window } = require("vscode");

const LARGEST_PAGE_BYTES = 1 << 28;

/**
 * The path of the file in the editor, once it is saved.
 * @returns {Promise<string | undefined>}
 */
async function savedFile() {
  const document = window.activeTextEditor?.document;
  if (document?.languageId !== "tip" || document.isUntitled) {
    window.showErrorMessage("Open a TIP file first. A new one has to be saved.");
    return undefined;
  }
  return !document.isDirty || (await document.save()) ? document.fileName : undefined;
}

/**
 * Runs the file in a terminal, where the program can ask for its input.
 * @param {string} compiler
 * @returns {Promise<void>}
 */
exports.run = async (compiler) => {
  const file = await savedFile();
  if (!file) return;
  const execution = new ProcessExecution(compiler, ["run", file], { cwd: path.dirname(file) });
  const task = new Task({ type: "process" }, TaskScope.Workspace, `run ${path.basename(file)}`, "tipc", execution);
  task.presentationOptions = { focus: true, clear: true };
  await tasks.executeTask(task);
};

/**
 * Shows the page of `tipc explain` beside the file.
 * @param {string} compiler
 * @returns {Promise<void>}
 */
exports.explain = async (compiler) => {
  const file = await savedFile();
  if (!file) return;
  const options = { maxBuffer: LARGEST_PAGE_BYTES, windowsHide: true };
  execFile(compiler, ["explain", file, "-o", "-"], options, (error, page, errors) => {
    if (error) {
      window.showErrorMessage(`Cannot explain ${path.basename(file)}: ${errors.split("\n")[0] || error.message}`);
      return;
    }
    const title = `Explain ${path.basename(file)}`;
    window.createWebviewPanel("tip.explain", title, ViewColumn.Beside, { enableScripts: true }).webview.html = page;
  }).stdin?.end();
};
