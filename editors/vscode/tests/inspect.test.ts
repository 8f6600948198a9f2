// `mixlab dap`: variables, expressions and the console.

import assert from "node:assert/strict";
import { test } from "node:test";

import type { DebugProtocol as Dap } from "@vscode/debugprotocol";

import { Editor, SUM, threadId } from "./support";

test("registers and symbols open into bytes", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.stopAfter(editor.begin({ byteSize: 100 }, () => editor.breakAt({ line: 9 })));
  assert.deepEqual(await editor.open("Registers"), {
    ...{ rA: "+327", rX: "+0", rI1: "+0", rI2: "+0", rI3: "+0", rI4: "+0", rI5: "+0", rI6: "+0", rJ: "+109" },
    ...{ OV: "off", CI: "EQUAL", pc: "105", time: "27u", instructions: "20" },
  });
  const bytes = { sign: "+", "byte 1": "0", "byte 2": "0", "byte 3": "0", "byte 4": "3", "byte 5": "27" };
  assert.deepEqual(
    [await editor.open("Registers", "rA"), await editor.open("Symbols", "TOTAL")],
    [bytes, bytes],
  );
  assert.deepEqual(await editor.open("Registers", "rJ"), { sign: "+", "byte 4": "1", "byte 5": "9" });
  assert.deepEqual(await editor.open("Symbols", "N"), { ...bytes, "byte 4": "0", "byte 5": "3" });
  assert.deepEqual(await editor.open("Symbols"), {
    ADDUP: "+108000232 (STJ 108)",
    N: "+3",
    START: "+3000249 (ENT1 3)",
    TOTAL: "+327",
    X: "+7, +20, +300, +0, +0, +0, +0, +0, …",
  });
  const variablesReference = await editor.reference("Memory");
  const { body } = await editor.variablesRequest({
    variablesReference,
    filter: "indexed",
    start: 111,
    count: 2,
  });
  assert.deepEqual(
    body.variables.map(({ name, value }) => `${name} ${value}`),
    ["0111 X+1 +20", "0112 X+2 +300"],
  );
});

test("each can be set, by its name or by its expression, and going back undoes that", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.atEntry();
  await editor.moves("stepIn");
  assert.equal(await editor.set(["Registers"], "rX", '"A"'), "+16777216");
  assert.equal(await editor.set(["Registers", "rA"], "sign", "-"), "-");
  assert.equal(await editor.value("rA"), "-0");
  assert.equal(await editor.set(["Symbols", "TOTAL"], "byte 4", "N+1"), "4");
  assert.equal(await editor.set(["Registers"], "CI", "less"), "LESS");
  assert.match(await editor.set(["Symbols"], "X", "+1, -2, …"), /^\+1, -2, \+300/);
  await editor.send("setExpression", { expression: "X-1,1", value: "9" });
  assert.deepEqual([await editor.value("TOTAL"), await editor.value("X..X+2")], ["+256", "+1, -2, +9"]);
  for (const [path, name, value, why] of [
    [["Registers"], "rI1", "5000", /two bytes/],
    [["Registers", "rA"], "byte 1", "64", /does not fit/],
    [["Registers", "rJ"], "sign", "-", /never negative/],
    [["Registers"], "instructions", "1", /cannot be set/],
    [["Symbols"], "N", "4", /--define/],
    [["Symbols"], "X", "5, FIVE", /no symbol `FIVE`/],
  ] as const) {
    await assert.rejects(editor.set([...path], name, value), why);
  }
  assert.equal(await editor.value("[X]"), "+1");
  await editor.moves("stepBack");
  assert.deepEqual([await editor.value("TOTAL"), await editor.value("X..X+2")], ["+0", "+7, +20, +300"]);
});

test("setting the clock or pc moves the program", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.atEntry();
  assert.equal((await editor.stopAfter(editor.set(["Registers"], "time", "25u"))).line, 8);
  assert.equal((await editor.stopAfter(editor.set(["Registers"], "time", "2"))).line, 10);
  assert.equal((await editor.stopAfter(editor.set(["Registers"], "pc", "START+4"))).line, 8);
});

test("every variable's expression gives its value, even where a symbol has a register's name", async (context) => {
  const source =
    "BUF ORIG *+3\nTAB EQU 3990\nS LDA TIME\n STA A\n STA TAB,1\n HLT\nTIME CON -5\nA ALF HELLO\n END S";
  const editor = new Editor(context, source);
  await editor.atEntry();
  await editor.moves("stepOut");
  const all = [];
  for (const scope of ["Registers", "Symbols"])
    all.push(...(await editor.children(await editor.reference(scope))));
  for (const { variablesReference } of all.filter((variable) => variable.variablesReference > 0)) {
    all.push(...(await editor.children(variablesReference)).slice(1));
  }
  const named = all.filter(({ evaluateName }) => evaluateName);
  assert.ok(named.length > 60);
  for (const { evaluateName = "", value } of named)
    assert.equal(await editor.value(evaluateName), value, evaluateName);
  assert.equal((await editor.open("Registers")).time, "16u");
  assert.deepEqual(await editor.open("Symbols", "BUF"), { "0000": "+0", "0001": "+0", "0002": "+0" });
});

test("watches and hovers take what print does, and conditions, and change nothing", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.atEntry();
  await editor.moves("stepIn");
  const values = {
    "X-1,1": "+300",
    "X+2(4:4)": "4",
    "=N*2": "+6",
    N: "+3",
    "111": "+20",
    "rI1 == N and rA < 1": "true",
  };
  for (const [expression, value] of Object.entries(values))
    assert.equal(await editor.value(expression), value);
  for (const [expression, use] of [
    ["1", "hover"],
    ["LDA", "hover"],
    ["step", "watch"],
    ["set rA=1", "watch"],
    ["4000,1", "watch"],
  ]) {
    await assert.rejects(editor.value(expression ?? "", use));
  }
  assert.deepEqual([await editor.value("time"), await editor.value("rA")], ["1u", "+0"]);
});

test("the console takes the debugger's commands, and the editor follows them", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.atEntry();
  const [{ id } = {} as Dap.Breakpoint] = await editor.breakAt({ line: 8 });
  assert.equal(await editor.value("n", "repl"), "+3");
  assert.equal((await editor.stopAfter(editor.value("step 3", "repl"))).line, 11);
  assert.match(await editor.value("bt", "repl"), /^#0 .* in ADDUP\n#1/);
  await assert.rejects(editor.value("TOTLA", "repl"), /did you mean `TOTAL`/);
  const [event] = await Promise.all([editor.waitForEvent("breakpoint"), editor.value("delete", "repl")]);
  assert.deepEqual(event.body, { reason: "removed", breakpoint: { id, verified: false } });
  assert.equal(await editor.endAfter(editor.continueRequest({ threadId })), 0);
});
