// Finds our tipc. Linux's iproute2 has a command of the same name, which must not be started as a language server.
const { execFile } = require("node:child_process");
const { existsSync } = require("node:fs");
const path = require("node:path");

const PATIENCE_MILLISECONDS = 10_000;

/**
 * The files that a command may mean, in the order of the search path.
 * @param {string} command
 * @param {string} searchPath
 * @param {string} directory What relative paths start from.
 * @returns {string[]}
 */
function candidates(command, searchPath, directory) {
  const folders = path.basename(command) === command ? searchPath.split(path.delimiter).filter(Boolean) : ["."];
  const names = process.platform === "win32" ? [`${command}.exe`, command] : [command];
  const files = folders.flatMap((folder) => names.map((name) => path.resolve(directory, folder, name)));
  return [...new Set(files)].filter((file) => existsSync(file));
}

/**
 * @param {string} file
 * @returns {Promise<boolean>}
 */
function isCompiler(file) {
  const answer = new Promise((resolve) => {
    const options = { timeout: PATIENCE_MILLISECONDS, killSignal: "SIGKILL", windowsHide: true };
    execFile(file, ["--version"], options, (error, output) => resolve(!error && /^tipc \d+\.\d+/.test(output))).stdin?.end();
  });
  // For some files that cannot be run, `execFile` throws instead of calling back.
  return answer.catch(() => false);
}

/**
 * The first file that the command may mean and that is the TIP compiler. Without one, the error says what was found.
 * @param {string} command
 * @param {string} searchPath
 * @param {string} directory What relative paths start from.
 * @returns {Promise<string>}
 */
exports.findServer = async (command, searchPath, directory) => {
  const files = candidates(command, searchPath, directory);
  for (const file of files) {
    if (await isCompiler(file)) return file;
  }
  const problem =
    files.length === 0
      ? `Cannot find ${command}.`
      : `Found only ${files.join(" and ")}, which --version does not show to be the TIP compiler. ` +
        "Linux's iproute2 has another command named tipc.";
  throw new Error(`${problem} Install the TIP compiler, or set tip.path to its full path.`);
};
