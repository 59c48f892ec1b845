const assert = require("node:assert");
const { readFileSync } = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const read = (path) => readFileSync(require.resolve(path));

async function scopes(text) {
  await oniguruma.loadWASM(read("vscode-oniguruma/release/onig.wasm"));
  const registry = new textmate.Registry({ onigLib: oniguruma, loadGrammar: async () => require("../syntaxes/tip.tmLanguage.json") });
  const grammar = await registry.loadGrammar("source.tip");
  const found = {};
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    for (const token of tokens) found[line.slice(token.startIndex, token.endIndex)] = token.scopes[1];
  }
  return found;
}

test("each kind of token has its scope", async () => {
  const found = await scopes("größe(x1) poly { /* a\nwhile */ for (i : 10..iffy) r = {by: null, b: r.of}; } // if");
  const expected = {
    größe: "entity.name.function.tip",
    x1: "variable.other.tip",
    poly: "storage.modifier.tip",
    "while ": "comment.block.tip",
    for: "keyword.control.tip",
    i: "variable.other.tip",
    10: "constant.numeric.tip",
    "..": "keyword.operator.tip",
    iffy: "variable.other.tip",
    by: "variable.other.property.tip",
    of: "variable.other.property.tip",
    null: "constant.language.tip",
    "// if": "comment.line.double-slash.tip",
  };
  for (const [text, scope] of Object.entries(expected)) assert.equal(found[text], scope, text);
});

test("the grammar knows every keyword of the compiler", async () => {
  const table = read("../../../src/front/syntax/token.rs").toString().match(/^    keywords \{[^]*?^\}/m)[0];
  const keywords = [...table.matchAll(/"(\w+)"/g)].map((found) => found[1]);
  assert.ok(keywords.length > 20);
  const found = await scopes(keywords.join(" "));
  for (const keyword of keywords) assert.match(found[keyword], /^(keyword|storage|constant)/, keyword);
});
