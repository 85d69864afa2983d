// The grammar, in the engine that VS Code uses.

const assert = require("node:assert/strict");
const { readFileSync } = require("node:fs");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const path = require.resolve("./grammar.json");
const wasm = readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(readFileSync(path, "utf8"), path),
});

/**
 * The pieces of a text whose scope starts with `scope`.
 * @param {string} text
 * @param {string} scope
 */
async function pieces(text, scope) {
  const grammar = await registry.loadGrammar("source.while");
  assert(grammar);
  const found = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    const wanted = tokens.filter(({ scopes }) => scopes.at(-1)?.startsWith(scope));
    found.push(...wanted.map((token) => line.slice(token.startIndex, token.endIndex).trim()));
    state = ruleStack;
  }
  return found.join(" ");
}

for (const [scope, text, expected] of [
  ["keyword.control", "while x > 0 do if a then skip else iffy := dot fi od", "while do if then skip else fi od"],
  ["keyword.control", "end := done + 1; if' := od", ""],
  ["keyword.other", "var a; read(a); print -a; print := read; assert not b", "var read print assert"],
  ["keyword.operator", "x ≔ a×2; b <= c ∧ not d", "≔ × <= ∧ not"],
  ["variable", "größe := x' + x_1 * 𝑥 + end; print := 2", "größe x' x_1 𝑥 end print"],
  ["constant", "[x1 := 10]^2; if true then", "10 true"],
  ["entity.name.label", "[a]^1; [b]^{l'}; [c]¹²; [d]4; [e] [5]; [f]^l do", "^1 ^{l'} ¹² 4 [5] ^l"],
  ["keyword", "proc p(val a, res r) is call p(a, r) end", "proc val res is call end"],
  ["variable", "proc := call; if res then is := val end", "proc call res is val"],
  ["entity.name.function", "procedure p(a; r) begin q(1); call print(2); print(3) end", "p q print"],
  ["entity.name.label", "proc p() is^1 skip end³; [p()]^4_5; [p()]^{l}_{m}; [p()]⁶₇", "^1 ³ ^4_5 ^{l}_{m} ⁶₇"],
  ["comment", "a # if\nb // do\nc /* x\ny */ d / e", "# if // do /* x y */"],
]) {
  test(`${scope} in ${JSON.stringify(text)}`, async () => {
    assert.equal(await pieces(text, scope), expected);
  });
}
