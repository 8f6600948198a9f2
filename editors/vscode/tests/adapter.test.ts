// `mixlab dap`: launching, moving and stopping.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import type { DebugProtocol as Dap } from "@vscode/debugprotocol";

import { BINARY, Editor, REPOSITORY, SUM, threadId } from "./support";

const ECHO =
  "S OUT ASK(19)\n IN 200(19)\n OUT 200(18)\n IN 200(19)\n OUT 200(18)\n HLT\nASK ALF NAME:\n END S";

test("a program runs to its end, and prints in the console", async (context) => {
  const editor = new Editor(
    context,
    "S OUT T(18)\n LDA ROW + 1\n HLT\nT ALF HELLO\n ORIG *+23\nROW CON 0\n END S",
  );
  assert.equal(await editor.endAfter(editor.begin({})), 0);
  assert.equal(editor.shown.stdout, "HELLO\n");
  assert.match(editor.shown.stderr ?? "", /^warning.*\n.*a program.mixal:2/);
  assert.match(editor.shown.console ?? "", /^Halted after 13u and 3 instructions.\nrA=\+0 /);
  await assert.rejects(editor.nextRequest({ threadId }), /has ended/);
});

test("the library's own sequence hits a breakpoint", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.hitBreakpoint({ program: editor.program }, { path: editor.program, line: 8 });
});

test("steps go in, over, out and back, with the calls on the stack", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.atEntry();
  assert.deepEqual(await editor.moves("stepIn", "stepIn"), ["step 5", "step 10"]);
  const { frames } = await editor.stopAfter(editor.nextRequest({ threadId }));
  assert.deepEqual(
    frames.map(({ name, line, source }) => [name, line, source?.path]),
    [
      ["ADDUP", 11, editor.program],
      ["the main program", 5, editor.program],
    ],
  );
  const { body } = await editor.stackTraceRequest({ threadId, startFrame: 1, levels: 5 });
  assert.deepEqual([body.stackFrames, body.totalFrames], [frames.slice(1), 2]);
  assert.deepEqual(await editor.moves("stepOut", "next", "next", "next"), [
    "step 6",
    "step 7",
    "step 5",
    "step 6",
  ]);
  assert.equal(await editor.value("rA"), "+320");
  assert.deepEqual(await editor.moves("stepBack", "stepBack"), ["step 12", "step 11"]);
  assert.equal(await editor.value("rA"), "+300");
  assert.deepEqual(await editor.moves("reverseContinue", "stepBack"), ["entry 3", "entry 3"]);
});

test("a step to the end keeps the run, and so does the filter", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.atEntry();
  assert.deepEqual(await editor.moves("stepOut", "stepBack", "stepBack"), ["step 9", "step 9", "step 8"]);
  await editor.setExceptionBreakpointsRequest({ filters: ["end"] });
  assert.deepEqual(await editor.moves("continue"), ["step 9"]);
  assert.equal(await editor.endAfter(editor.continueRequest({ threadId })), 0);
});

test("breakpoints move to code, have conditions, and work in both directions", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.atEntry();
  const set = await editor.breakAt(
    { line: 4, condition: "rI1 < 3" },
    { line: 6, condition: "rI1 = TOTLA" },
    { line: 17 },
    { line: 0 },
  );
  assert.deepEqual(
    set.map(({ verified, line, message }) => (verified ? line : message)),
    [
      5,
      "the program has no symbol `TOTLA`; did you mean `TOTAL`?",
      "there is no code on or after this line",
      "there is no such line",
    ],
  );
  const stop = await editor.stopAfter(editor.continueRequest({ threadId }));
  assert.deepEqual(
    [stop.reason, stop.hitBreakpointIds, await editor.value("rI1")],
    ["breakpoint", [set[0]?.id], "+2"],
  );
  assert.deepEqual(await editor.moves("continue", "reverseContinue"), ["breakpoint 5", "breakpoint 5"]);
  assert.equal(await editor.value("rI1"), "+2");
  await editor.breakAt();
  await editor.setFunctionBreakpointsRequest({ breakpoints: [{ name: "ADDUP+1", condition: "rA > 300" }] });
  assert.deepEqual(
    [await editor.moves("continue"), await editor.value("rI1")],
    [["function breakpoint 11"], "+1"],
  );
});

test("a breakpoint may come before the launch, stand on the first line, and name the file another way", async (context) => {
  const editor = new Editor(context, SUM);
  const [link, other] = [join(editor.folder, "link"), join(editor.folder, "other.mixal")];
  symlinkSync(editor.program, link);
  writeFileSync(other, SUM);
  const changed: Dap.Breakpoint[] = [];
  editor.on("breakpoint", ({ body }: Dap.BreakpointEvent) => changed.push(body.breakpoint));
  await editor.initializeRequest();
  await editor.setBreakpointsRequest({ source: { path: link }, breakpoints: [{ line: 1 }] });
  await editor.setBreakpointsRequest({ source: { path: other }, breakpoints: [{ line: 5 }] });
  await editor.configurationDoneRequest();
  const { reason, line } = await editor.stopAfter(
    editor.launchRequest({ program: editor.program } as object),
  );
  assert.deepEqual([reason, line, changed.map(({ verified }) => verified)], ["breakpoint", 3, [true, false]]);
  assert.equal(await editor.endAfter(editor.continueRequest({ threadId })), 0);
});

test("a data breakpoint stops after the write, and going back before it", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.atEntry();
  const id = async (name: string, ...path: string[]) => {
    const variablesReference = await editor.reference(...path);
    return (await editor.dataBreakpointInfoRequest({ name, variablesReference })).body.dataId;
  };
  assert.deepEqual(
    [await id("N", "Symbols"), await id("NOWHERE"), await id("X", "Symbols")],
    [null, null, "X..X+3889"],
  );
  const { body } = await editor.setDataBreakpointsRequest({
    breakpoints: [
      { dataId: (await id("TOTAL", "Symbols")) ?? "", accessType: "write" },
      { dataId: (await id("byte 5", "Registers", "rA")) ?? "", condition: "rI1 == 2" },
      { dataId: "X", accessType: "read" },
    ],
  });
  assert.deepEqual(
    body.breakpoints.map(({ verified }) => verified),
    [true, true, false],
  );
  assert.deepEqual(await editor.moves("continue", "continue", "reverseContinue"), [
    "data breakpoint 12",
    "data breakpoint 9",
    "data breakpoint 8",
  ]);
  assert.match(editor.shown.console ?? "", /TOTAL \(cell 109\) was \+0, and is now \+327, by line 8/);
});

test("a running program answers, takes a breakpoint, pauses, and keeps its step over", async (context) => {
  const editor = new Editor(context, "S JMP SUB\n HLT\nSUB STJ 9F\n1H INCX 1\n JAZ 1B\n9H JMP *\n END S");
  await editor.atEntry();
  await editor.nextRequest({ threadId });
  const first = await editor.value("time");
  while ((await editor.value("time")) === first);
  await assert.rejects(editor.stepBackRequest({ threadId }), /pause it first/);
  assert.deepEqual((await editor.moves("pause"))[0]?.split(" ")[0], "pause");
  await editor.continueRequest({ threadId });
  assert.equal((await editor.stopAfter(editor.breakAt({ line: 5 }))).reason, "breakpoint");

  writeFileSync(
    editor.program,
    "S JMP SUB\n HLT\nSUB STJ 9F\n LDA =50000000=\n1H DECA 1\n JAP 1B\n9H JMP *\n END S",
  );
  await editor.breakAt();
  await editor.stopAfter(editor.restartRequest({}));
  const stop = editor.stopAfter(editor.nextRequest({ threadId }));
  for (let asked = 0; asked < 20; asked++) await editor.threadsRequest();
  assert.deepEqual([(await stop).line, await editor.value("time")], [2, "100000006u"]);
});

test("an endless printer loses no line, and can be paused and ended", async (context) => {
  const editor = new Editor(context, "S OUT 100(18)\n JMP S\n END S");
  await editor.begin({});
  await editor.outputWith("stdout", "\n", 10_000);
  await editor.moves("pause");
  assert.equal(editor.shown.stdout?.length, Math.ceil(Number(await editor.value("instructions")) / 2));
  await Promise.all([editor.waitForEvent("terminated"), editor.terminateRequest()]);
});

test("a restart reads the file again, and keeps the breakpoints", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.stopAfter(editor.begin({}, () => editor.breakAt({ line: 9 })));
  writeFileSync(editor.program, `* One more line.\n${SUM.replace("300", "500")}`);
  assert.match((await editor.breakAt({ line: 10 }))[0]?.message ?? "", /has changed/);
  const { line } = await editor.stopAfter(editor.restartRequest({}));
  assert.deepEqual([line, await editor.value("TOTAL")], [10, "+527"]);
  await editor.stopAfter(
    editor.restartRequest({ arguments: { program: editor.program, define: { N: 2 } } as object }),
  );
  assert.equal(await editor.value("TOTAL"), "+27");
  writeFileSync(editor.program, "N EQU 1\nS HALT\n");
  await assert.rejects(editor.restartRequest({}), /line 2: .*HALT/);
  assert.deepEqual(await editor.moves("stepBack"), ["step 9"]);
});

test("the typewriter reads from the console, and a line is read again after going back", async (context) => {
  const editor = new Editor(context, ECHO);
  await editor.begin({}, () => editor.breakAt({ line: 6 }));
  await editor.outputWith("console", "waits for a line on unit 19");
  assert.deepEqual([editor.shown.stdout, await editor.value("rA", "hover")], ["NAME:\n", "+0"]);
  assert.deepEqual(await editor.moves("pause"), ["pause 2"]);
  await editor.continueRequest({ threadId });
  await editor.stopAfter(editor.value("rA\nquit", "repl"));
  assert.equal(editor.shown.stdout, "NAME:\nRA\nQUIT\n");
  assert.deepEqual(await editor.moves("reverseContinue", "continue"), ["entry 1", "breakpoint 6"]);
  assert.equal(editor.shown.stdout, "NAME:\nRA\nQUIT\n".repeat(2));
});

test("so does a card reader that has no cards", async (context) => {
  const editor = new Editor(context, "S IN 100(16)\n OUT 100(18)\n HLT\n END S");
  await editor.begin({});
  await editor.outputWith("console", "unit 16");
  await editor.endAfter(editor.value(" A CARD", "repl"));
  assert.equal(editor.shown.stdout, " A CARD\n");
});

test("a fault is an exception on its line, with its help, and can be mended", async (context) => {
  const editor = new Editor(context, "S ENT1 4000\n LDA 5,1\n HLT\n END S");
  const { reason, line, text } = await editor.stopAfter(editor.begin({}));
  assert.deepEqual([reason, line], ["exception", 2]);
  const { body } = await editor.exceptionInfoRequest({ threadId });
  assert.match(body.description ?? "", /^Fault: .*4005[^]*\nHelp: /);
  assert.ok(text && body.description?.startsWith(text));
  assert.deepEqual(await editor.moves("continue"), ["exception 2"]);
  await editor.set(["Registers"], "rI1", "0");
  assert.equal(await editor.endAfter(editor.continueRequest({ threadId })), 0);
});

test("a run that strays from its source stops on the line that it left", async (context) => {
  const editor = new Editor(context, "S NOP\n JMP 3990\n HLT\n END S");
  const { reason, line, frames } = await editor.stopAfter(editor.begin({}));
  assert.deepEqual([reason, line], ["exception", 2]);
  assert.match(frames[0]?.name ?? "", /^cell \d+, outside the source/);
});

test("without debugging nothing stops it, and a fault or a limit exits 3", async (context) => {
  const editor = new Editor(context, SUM);
  const attributes = { noDebug: true, stopOnEntry: true, maxTime: 20 };
  assert.equal(await editor.endAfter(editor.begin(attributes, () => editor.breakAt({ line: 5 }))), 3);
  assert.match(editor.shown.stderr ?? "", /time limit of 20u/);
});

test("flags are attributes or words, and give the time that the command line does", async (context) => {
  const page = join(REPOSITORY, "tests/pages/maximum.mixal");
  const words = [
    "--define",
    "n=9",
    "--set=rI1=n",
    "--given",
    "X+1=perm(n)",
    "--seed",
    "5",
    "--byte-size",
    "100",
  ];
  const { time } = JSON.parse(
    execFileSync(BINARY, ["run", page, "--json", ...words], { encoding: "utf8" }),
  ) as { time: number };
  for (const flags of [
    { args: words },
    { define: { n: 9 }, set: "rI1=n", given: ["X+1=perm(n)"], seed: 5, byteSize: 100, lenient: false },
  ]) {
    const editor = new Editor(context, "");
    await editor.endAfter(editor.begin({ program: page, ...flags }));
    assert.match(editor.shown.console ?? "", new RegExp(`returned after ${time}u`));
  }
});

test("files of units are found from cwd, and never written", async (context) => {
  const editor = new Editor(context, "S IN 100(16)\n OUT 100(18)\n OUT 100(0)\n HLT\n END S");
  writeFileSync(join(editor.folder, "cards"), "FROM A FILE\n");
  await editor.endAfter(
    editor.begin({ program: "a program", cwd: editor.folder, unit: { 16: "cards", 0: "tape" } }),
  );
  assert.deepEqual([editor.shown.stdout, readdirSync(editor.folder).length], ["FROM A FILE\n", 2]);
  assert.match(editor.shown.stderr ?? "", /not saved in tape/);
});

test("a launch that cannot be says why, and another may follow", async (context) => {
  const editor = new Editor(context, SUM);
  await editor.initializeRequest();
  for (const [attributes, why] of [
    [{ program: undefined }, /needs `program`/],
    [{ program: "absent" }, /cannot read absent/],
    [{ program: "-" }, /not a regular file/],
    [{ unit: "16=/dev/stdin" }, /not a regular file/],
    [{ byteSize: 7 }, /from 64 to 100/],
    [{ lenient: "yes" }, /true or false/],
    [{ args: ["--help"] }, /unexpected argument/],
    [{ call: "NOWHERE" }, /no symbol `NOWHERE`/],
    [{ cwd: "absent" }, /cannot go to/],
  ] as const) {
    await assert.rejects(editor.launchRequest({ program: editor.program, ...attributes } as object), why);
  }
  await editor.launchRequest({ program: editor.program, stopAtEntry: true } as object);
  assert.match(editor.shown.stderr ?? "", /did you mean `stopOnEntry`/);
  assert.equal(await editor.endAfter(editor.configurationDoneRequest()), 0);
});

test("a shipped program and a deck have a source that the editor can ask for", async (context) => {
  const deck = new Editor(context, execFileSync(BINARY, ["asm", "hello", "--deck"]));
  for (const [editor, attributes] of [
    [deck, { go: true }],
    [new Editor(context, ""), { program: "hello" }],
  ] as const) {
    const { frames } = await editor.stopAfter(editor.begin({ ...attributes, stopOnEntry: true }));
    const { source = {}, line } = frames[0] ?? assert.fail();
    const { body } = await editor.sourceRequest({ sourceReference: source.sourceReference ?? 0 });
    assert.match(body.content.split("\n")[line - 1] ?? "", /OUT /);
    await editor.setBreakpointsRequest({ source, breakpoints: [{ line: line + 1 }] });
    assert.deepEqual(await editor.moves("continue"), [`breakpoint ${line + 1}`]);
  }
});
