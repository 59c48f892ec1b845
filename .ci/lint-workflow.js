// Lints a workflow of GitHub Actions with actionlint's build for WebAssembly.
const { readFileSync } = require("node:fs");
const { createLinter } = require("actionlint");

const path = process.argv[2];
createLinter().then((lint) => {
  // This build is older than GitHub's present runners for Linux.
  const problems = lint(readFileSync(path, "utf8"), path).filter(({ message }) => !message.startsWith('label "ubuntu-24.04'));
  problems.forEach(({ line, column, message }) => console.error(`${path}:${line}:${column}: ${message}`));
  process.exit(problems.length > 0 ? 1 : 0);
});
