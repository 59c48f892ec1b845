const assert = require("node:assert");
const { mkdirSync, mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const path = require("node:path");
const test = require("node:test");
const { findServer } = require("../server");

const options = { skip: process.platform === "win32" && "the stand-ins are shell scripts" };
const root = mkdtempSync(path.join(tmpdir(), "tip"));
test.after(() => rmSync(root, { recursive: true }));

function install(folder, script, mode = 0o755) {
  mkdirSync(path.join(root, folder));
  const file = path.join(root, folder, "tipc");
  writeFileSync(file, `#!/bin/sh\n${script}\n`, { mode });
  return file;
}

const ours = install("ours", "echo tipc 0.1.0");
const network = install("sbin", "echo unrecognized option >&2; exit 1");
install("chatty", "echo Transparent Inter-Process Communication");
install("reading", "cat");
install("locked", "echo tipc 0.1.0", 0o644);

test("other commands of the same name are passed over", options, async () => {
  assert.equal(await findServer("tipc", "missing:sbin:chatty:reading:locked:ours", root), ours);
});

test("a path is taken as it is", options, async () => {
  assert.equal(await findServer(ours, "sbin", "/"), ours);
  assert.equal(await findServer("ours/tipc", "sbin", root), ours);
  await assert.rejects(findServer(network, "ours", root), /Found only .*sbin.tipc/);
});

test("the error says what was found", options, async () => {
  await assert.rejects(findServer("tipc", "sbin", root), /Found only .*sbin.tipc.*iproute2.*tip\.path/);
  await assert.rejects(findServer("tipc", "missing", root), /Cannot find tipc\..*tip\.path/);
});
