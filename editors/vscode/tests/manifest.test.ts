// Checks the lists that the extension copies from the binary: the operations in its grammar, and the flags of
// a launch configuration.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { loadWASM, OnigScanner, OnigString } from "vscode-oniguruma";
import { INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

import manifest from "../package.json";
import { GRAMMAR, OPERATION } from "../src/grammar";
import { BINARY, REPOSITORY } from "./support";

/** Returns the language server's answer to a request about a source. */
function ask(text: string, method: string): unknown {
  const textDocument = { uri: "u", text };
  const input = [
    { id: 0, method: "initialize", params: {} },
    { method: "textDocument/didOpen", params: { textDocument } },
    { id: 1, method: `textDocument/${method}`, params: { textDocument } },
  ].map(
    (message) =>
      `Content-Length: ${Buffer.byteLength(JSON.stringify(message))}\r\n\r\n${JSON.stringify(message)}`,
  );
  const output = execFileSync(BINARY, ["lsp"], { input: input.join(""), encoding: "utf8" });
  return (JSON.parse(output.slice(output.lastIndexOf("\r\n\r\n"))) as { result: unknown }).result;
}

/** The operations in the assembler's table, which the server offers as completions. */
const OPERATIONS = (ask("", "completion") as { label: string }[]).map(({ label }) => label);

const wasm = readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const grammar = new Registry({
  onigLib: loadWASM(wasm).then(() => ({
    createOnigScanner: (patterns: string[]) => new OnigScanner(patterns),
    createOnigString: (text: string) => new OnigString(text),
  })),
  loadGrammar: () => Promise.resolve(parseRawGrammar(JSON.stringify(GRAMMAR), "mixal.json")),
}).loadGrammar(GRAMMAR.scopeName);

/** Returns each token that has its own scope, with its position as `line:column`, its text and that scope. */
async function tokens(source: string) {
  const loaded = (await grammar) ?? assert.fail();
  let state = INITIAL;
  return source.split("\n").flatMap((line, row) => {
    const { tokens, ruleStack } = loaded.tokenizeLine(line, state);
    state = ruleStack;
    return tokens
      .filter(({ scopes }) => scopes.length > 1)
      .map(({ startIndex, endIndex, scopes }) => ({
        at: `${row}:${startIndex}`,
        text: line.slice(startIndex, endIndex),
        scope: scopes.at(-1) ?? "",
      }));
  });
}

const isOperation = ({ scope }: { scope: string }) => /instruction|directive/.test(scope);

test("the grammar has every operation of the table", async () => {
  assert.ok(OPERATIONS.length > 150);
  for (const name of [...OPERATIONS, ...OPERATIONS.map((name) => name.toLowerCase())]) {
    for (const line of [` ${name}`, `HERE ${name} 5`, `12 ${name} 5 N`, `12 2H ${name} 5`, `\t${name};so`]) {
      assert.deepEqual(
        (await tokens(line)).filter(isOperation).map(({ text }) => text),
        [name],
        line,
      );
    }
  }
});

test("the grammar has no other operation", () => {
  const characters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789".split("");
  const words = (length: number): string[] =>
    length === 0 ? [""] : ["", ...words(length - 1).flatMap((word) => characters.map((last) => word + last))];
  const pattern = new RegExp(`^(?:${OPERATION})$`);
  assert.deepEqual(
    words(4)
      .filter((word) => pattern.test(word))
      .sort(),
    OPERATIONS.toSorted(),
  );
});

test("the grammar finds the same labels and operations as the assembler in real programs", async () => {
  const files = ["mixal", "tests/pages"].flatMap((folder) =>
    readdirSync(join(REPOSITORY, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".mixal"))
      .map((name) => join(REPOSITORY, folder, name)),
  );
  assert.ok(files.length > 30);
  for (const file of files) {
    const source = readFileSync(file, "utf8");
    const { data } = ask(source, "semanticTokens/full") as { data: number[] };
    const expected = [];
    for (let i = 0, row = 0, column = 0; i < data.length; i += 5) {
      const [down = 0, right = 0, , kind = 0] = data.slice(i, i + 5);
      [row, column] = [row + down, down > 0 ? right : column + right];
      if (kind <= 2)
        expected.push(`${row}:${column} ${String(["instruction", "directive", "function"][kind])}`);
    }
    const found = (await tokens(source)).flatMap(({ at, scope }) =>
      (/instruction|directive|function/.exec(scope) ?? []).map((kind) => `${at} ${kind}`),
    );
    assert.deepEqual(found, expected, file);
  }
});

test("remarks, claims, text and cards are not treated as code", async () => {
  const source =
    'OUT JMP OUT,1 {N-1} ADD it\n HLT the END\n ALF  A B C LDA\n CON "A B"\n* ADD {time 5}\n END 0\n LDA 5';
  const kinds = (await tokens(source)).map(
    ({ text, scope }) => `${text.trim()}:${scope.split(".", 1).join()}`,
  );
  assert.equal(
    kinds.join("|"),
    "OUT:entity|JMP:keyword|OUT:variable|1:constant|{N-1}:constant|ADD it:comment|HLT:keyword|the END:comment|" +
      'ALF:keyword|A B C:string|LDA:comment|CON:keyword|"A B":string|* ADD:comment|{time 5}:constant|' +
      "END:keyword|0:constant|LDA 5:string",
  );
});

test("launch.json offers each flag of mixlab debug", () => {
  const help = execFileSync(BINARY, ["debug", "--help"], { encoding: "utf8" });
  const flags = [...help.matchAll(/^ {6}--([a-z-]+)/gm)].map(([, flag = ""]) =>
    flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
  );
  const offered = Object.keys(
    manifest.contributes.debuggers[0]?.configurationAttributes.launch.properties ?? {},
  );
  assert.deepEqual(
    offered.sort(),
    [...flags.filter((flag) => flag !== "plain"), "args", "cwd", "program", "stopOnEntry"].sort(),
  );
});
