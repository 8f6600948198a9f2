// Tests `mixlab dap` with Microsoft's client, as an independent check. `cargo test` tests its behaviour in
// detail.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";

import { DebugClient } from "@vscode/debugadapter-testsupport";

import { BINARY } from "./support";

test("Microsoft's client hits a breakpoint, steps, evaluates and runs to the end", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "mixlab-"));
  const program = join(folder, "a program.mixal");
  writeFileSync(program, "S ENTA 5\n INCA 2\n HLT\n END S\n");
  const client = new DebugClient(BINARY, "dap", "mixlab");
  // This timeout only stops a test that hangs.
  client.defaultTimeout = 120_000;
  await client.start();
  context.after(async () => {
    await client.stop();
    rmSync(folder, { recursive: true });
  });

  await client.hitBreakpoint({ program }, { path: program, line: 2 });
  await Promise.all([client.assertStoppedLocation("step", { line: 3 }), client.nextRequest({ threadId: 1 })]);
  assert.equal((await client.evaluateRequest({ expression: "rA", context: "watch" })).body.result, "+7");
  await Promise.all([client.waitForEvent("terminated"), client.continueRequest({ threadId: 1 })]);
});
