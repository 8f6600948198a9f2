// The binary, folders for its files, and Microsoft's client for debug adapters.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestContext } from "node:test";

import { DebugClient } from "@vscode/debugadapter-testsupport";
import type { DebugProtocol as Dap } from "@vscode/debugprotocol";

export const REPOSITORY = join(__dirname, "../../..");
export const BINARY = process.env.MIXLAB ?? join(REPOSITORY, "target/debug/mixlab");

/** Line 5 calls the subroutine of lines 10 to 12, three times. */
export const SUM = `N EQU 3
 ORIG 100
START ENT1 N
* Each time round.
1H JMP ADDUP
 DEC1 1
 J1P 1B
 STA TOTAL
 HLT
ADDUP STJ 9F
 ADD X-1,1
9H JMP *
TOTAL CON 0
X CON 7
 CON 20
 CON 300
 END START
`;

export const threadId = 1;

export class Editor extends DebugClient {
  readonly folder = mkdtempSync(join(tmpdir(), "mixlab-"));
  readonly program = join(this.folder, "a program.mixal");
  /** What the console has shown, by its category. */
  readonly shown: Record<string, string> = { stdout: "", stderr: "", console: "" };

  constructor(context: TestContext, source: string | Buffer) {
    super(BINARY, "dap", "mixlab");
    // This only ends a test that hangs.
    this.defaultTimeout = 120_000;
    writeFileSync(this.program, source);
    this.on("output", ({ body }: Dap.OutputEvent) => {
      const category = body.category ?? "console";
      this.shown[category] = (this.shown[category] ?? "") + body.output;
    });
    context.after(async () => {
      await this.stop();
      rmSync(this.folder, { recursive: true });
    });
    void this.start();
  }

  /** Launches as VS Code does, with what `configure` sends before the start. */
  async begin(attributes: object, configure?: () => Promise<unknown>) {
    const initialized = this.waitForEvent("initialized");
    await this.launch({ program: this.program, ...attributes });
    await initialized;
    await configure?.();
    await this.configurationDoneRequest();
  }

  async atEntry(attributes: object = {}) {
    assert.equal((await this.stopAfter(this.begin({ stopOnEntry: true, ...attributes }))).reason, "entry");
  }

  /** Why and where it next stops. */
  async stopAfter(request: Promise<unknown>) {
    const [event] = await Promise.all([this.waitForEvent("stopped"), request]);
    const frames = (await this.stackTraceRequest({ threadId })).body.stackFrames;
    return { ...(event as Dap.StoppedEvent).body, frames, line: frames[0]?.line };
  }

  /** The exit code. */
  async endAfter(request: Promise<unknown>) {
    const [event] = await Promise.all([
      this.waitForEvent("exited"),
      this.waitForEvent("terminated"),
      request,
    ]);
    return (event as Dap.ExitedEvent).body.exitCode;
  }

  /** The reason and the line of each stop. */
  async moves(...commands: string[]) {
    const stops = [];
    for (const command of commands) {
      const { reason, line } = await this.stopAfter(this.send(command, { threadId }));
      stops.push(`${reason} ${String(line)}`);
    }
    return stops;
  }

  async breakAt(...breakpoints: Dap.SourceBreakpoint[]) {
    return (await this.setBreakpointsRequest({ source: { path: this.program }, breakpoints })).body
      .breakpoints;
  }

  async value(expression: string, context = "watch") {
    return (await this.evaluateRequest({ expression, context })).body.result;
  }

  async children(variablesReference: number) {
    return (await this.variablesRequest({ variablesReference })).body.variables;
  }

  /** The reference of a scope, or of a variable below it. */
  async reference(...path: string[]) {
    let level: { name: string; variablesReference: number }[];
    level = (await this.scopesRequest({ frameId: 1 })).body.scopes;
    let reference = 0;
    for (const name of path) {
      reference = level.find((entry) => entry.name === name)?.variablesReference ?? assert.fail(name);
      level = await this.children(reference);
    }
    return reference;
  }

  async open(...path: string[]) {
    const children = await this.children(await this.reference(...path));
    return Object.fromEntries(children.map(({ name, value }) => [name, value]));
  }

  async set(path: string[], name: string, value: string) {
    const variablesReference = await this.reference(...path);
    return (await this.setVariableRequest({ variablesReference, name, value })).body.value;
  }

  async outputWith(category: string, text: string, times = 1) {
    while ((this.shown[category] ?? "").split(text).length <= times) await this.waitForEvent("output");
  }
}
