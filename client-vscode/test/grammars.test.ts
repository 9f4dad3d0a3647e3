import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";

import * as oniguruma from "vscode-oniguruma";
import * as textmate from "vscode-textmate";

/** Stands in for the grammar of Isabelle/VSCode, which knows `strategy` as a keyword or not at all. */
const HOST = JSON.stringify({
  scopeName: "source.isabelle",
  patterns: [
    { begin: "\\(\\*", end: "\\*\\)", name: "comment.host" },
    { begin: '"', end: '"', name: "string.host" },
    { match: "\\b(lemma|oops|strategy|ML)\\b", name: "keyword.host" },
  ],
});
const sources = [
  HOST,
  ...fs.readdirSync("syntaxes").map((file) => fs.readFileSync(`syntaxes/${file}`, "utf8")),
];
const grammars = sources.map((source) => textmate.parseRawGrammar(source, "grammar.json"));
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: (scope) => Promise.resolve(grammars.find(({ scopeName }) => scopeName === scope)),
  getInjections: (scope) => (scope === "source.isabelle" ? ["psl.injection"] : []),
});

/** Checks how the innermost scope of each word, at its last occurrence, begins. */
async function check(scope: string, text: string, expected: Record<string, string>): Promise<void> {
  const grammar = await registry.loadGrammar(scope);
  assert.ok(grammar);
  const scopeAt: string[] = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    for (let column = 0; column <= line.length; column++) {
      const scopes = tokens.find(({ endIndex }) => column < endIndex)?.scopes ?? [];
      scopeAt.push(scopes[scopes.length - 1] ?? "");
    }
  }
  const actual = Object.entries(expected).map(([word, prefix]) => [
    word,
    scopeAt[text.lastIndexOf(word)]?.slice(0, prefix.length),
  ]);
  assert.deepEqual(Object.fromEntries(actual), expected);
}

for (const scope of ["source.psl", "source.psl-theory", "source.isabelle"]) {
  test(`${scope}: a definition over several lines`, () =>
    check(
      scope,
      `strategy Mine =
         Thens [Cut 3 (Dynamic (Induct)), (* a (* b *) Fail *)
                User < simp add: x >, User ‹m ‹n› o›, lower, Auto_Solve] \\<comment> \\<open>Skip\\<close>`,
      {
        strategy: "keyword.control.psl",
        Mine: "entity.name.function",
        Thens: "keyword.other.combinator",
        "3": "constant.numeric",
        Induct: "support.type.atom",
        Fail: "comment",
        "simp add": "string",
        "o›": "string",
        lower: "entity.name.function",
        Auto_Solve: "entity.name.function",
        Skip: "comment",
      },
    ));
}

for (const scope of ["source.psl-theory", "source.isabelle"]) {
  test(`${scope}: words in comments, strings and longer names are not commands`, () =>
    check(scope, 'lemma my_try_parallel: "try_hard x" (* find_proof *)', {
      try_parallel: "source",
      try_hard: "string",
      find_proof: "comment",
    }));
}

test("a strategy hands back to Isabelle's own grammar where it ends", () =>
  check(
    "source.isabelle",
    "find_proof mine oops\nstrategy A = Ors [Simp]\nML x\nlemma Auto try_hard",
    {
      mine: "entity.name.function",
      oops: "keyword.host",
      ML: "keyword.host",
      lemma: "keyword.host",
      Auto: "source",
      try_hard: "keyword.control.psl",
    },
  ));

test("an unclosed bracket does not colour the rest of the theory", () =>
  check("source.isabelle", "strategy A = Ors [Simp,\nlemma x", { lemma: "keyword.host" }));
