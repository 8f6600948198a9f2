// Tests the packaged extension in a real VS Code. `editors/vscode/try` runs these tests.

import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect } from "@playwright/test";

import { BINARY, REPOSITORY } from "./support";
import { test, type Workbench } from "./workbench";

const SUM = `* The sum of N numbers.
N          EQU  3
START      ENT1 N         Begin at the last.
LOOP       ADD  X-1,1     Add one.
           DEC1 1
           J1P  LOOP      Any more?
           STA  TOTAL
           HLT
TOTAL      CON  0
X          CON  7
           CON  20
           CON  300
           END  START
`;

test("a typo is fixed; F5 stops at a breakpoint, steps back, and shows the counts", async ({
  code,
  page,
}) => {
  await code.open("sum.mixal", SUM.replace("HLT", "HALT"));
  await expect(page.locator(".squiggly-error")).toHaveCount(1);
  await code.goTo("HALT");
  await page.keyboard.press("F8");
  await expect(page.locator(".marker-widget")).toContainText("HALT");
  await page.keyboard.press("Escape");
  await page.locator(".lightBulbWidget, .codicon-gutter-lightbulb").first().click();
  await expect(page.locator(".action-widget").first()).toContainText(/Change .?HALT.? to .?HLT/);
  await page.keyboard.press("Enter");
  await expect(page.locator(".squiggly-error")).toHaveCount(0);
  await expect(code.line("ADD")).not.toContainText("×");

  await code.goTo("STA  TOTAL");
  await page.keyboard.press("F9");
  await page.keyboard.press("F5");
  await expect(code.frame).toContainText(/the main program.*7:1/);
  expect(readFileSync(join(code.folder, "sum.mixal"), "utf8")).toBe(SUM);
  await expect(code.variable("rA")).toContainText("+327");
  await expect(code.line("ADD")).toContainText(/3×\s+6u/);

  for (const line of [6, 5, 4]) {
    await page.getByRole("button", { name: "Step Back" }).click();
    await expect(code.frame).toContainText(`${line}:1`);
  }
  await expect(code.variable("rA")).toContainText("+320");
  await expect(code.line("ADD")).toContainText(/2×\s+4u/);
  await code.variable("rA").click();
  await expect(code.variable("byte 4")).toContainText("5");
  const clip = { x: 0, y: 34, width: 880, height: 322 };
  await page.screenshot({ path: test.info().outputPath("vscode.png"), clip });

  await page.keyboard.press("F5");
  await expect(code.frame).toContainText("7:1");
  await page.keyboard.press("F5");
  await expect(code.console).toContainText("Halted after 25u");
  await expect(code.line("HLT")).toContainText(/1×\s+10u/);
  await code.goTo("DEC1");
  await page.keyboard.type("2H");
  await expect(code.line("ADD")).not.toContainText("×");
  await code.command("Go to Symbol in Editor");
  await expect(page.locator(".quick-input-list .label-name")).toHaveText([
    "N",
    "START",
    "LOOP",
    "TOTAL",
    "X",
  ]);
});

/** Debugs SUM up to its first breakpoint, on line 5. The second is on line 7. */
async function stopInLoop(code: Workbench): Promise<void> {
  await code.open("sum.mixal", SUM);
  for (const statement of ["STA  TOTAL", "DEC1"]) {
    await code.goTo(statement);
    await code.page.keyboard.press("F9");
  }
  await code.startDebugging();
  await expect(code.frame).toContainText("5:1");
  await expect(code.variable("rA")).toContainText("+300");
}

test("a restart with a typo shows the error, and the debugger still works", async ({ code, page }) => {
  await stopInLoop(code);
  await code.insertAbove("HLT", " HALT");
  await page.keyboard.press("Control+Shift+F5");
  await expect(code.console).toContainText("has 1 error");
  await page.keyboard.press("F5");
  await expect(code.variable("rA")).toContainText("+320");
  await expect(code.console).toContainText(/did you mean `HLT`[^]*The program was not restarted/);

  await code.goTo("HALT");
  await page.keyboard.press("Control+Shift+K");
  await page.keyboard.press("Control+Shift+F5");
  await expect(code.variable("rA")).toContainText("+300");
  await page.keyboard.press("F10");
  await expect(code.frame).toContainText("6:1");
  await page.keyboard.press("Shift+F5");
  await expect(page.locator(".debug-toolbar")).toBeHidden();
});

test("the breakpoints stay when a comment is saved, and when new code is saved", async ({ code, page }) => {
  await stopInLoop(code);
  await code.insertAbove("ENT1", "* A comment.");
  await code.save();
  // VS Code sends the breakpoints a moment after the save. A new breakpoint makes it send them at once.
  await code.goTo("HLT");
  await page.keyboard.press("F9");
  await page.keyboard.press("F5");
  await expect(code.variable("rA")).toContainText("+320");
  await expect(code.frame).toContainText("6:1");
  await expect(code.line("ADD")).toContainText(/2×\s+4u/);

  await code.insertAbove("ENT1", " NOP");
  await code.save();
  await expect(code.console).toContainText("This run still uses the old code");
  await page.keyboard.press("F5");
  await expect(code.variable("rA")).toContainText("+327");
  await expect(code.frame).toContainText("7:1");
  await page.keyboard.press("F5");
  await expect(code.frame).toContainText("9:1");
});

test("a restart that saves the file stops at the breakpoints on their new lines", async ({ code, page }) => {
  await stopInLoop(code);
  await code.insertAbove("ADD", " INCA 1000");
  await page.keyboard.press("Control+Shift+F5");
  await expect(code.variable("rA")).toContainText("+1300");
  await expect(code.frame).toContainText("6:1");
});

test("a listing is run, checked and analysed with the file's flags", async ({ code, page }) => {
  await code.open("maximum.mixal", readFileSync(join(REPOSITORY, "tests/pages/maximum.mixal"), "utf8"));
  await code.command("MIX: Set Flags for This File");
  await code.answer("--set rI1=9 --given 'X+1=series(1, 1, 9)'");
  await page.getByRole("button", { name: "Run and count" }).click();
  await expect(code.console).toContainText("The program returned after 50u");
  await expect(code.line("CMPA")).toContainText(/8×\s+16u/);
  await code.command("MIX: Check the Analysis");
  await expect(page.locator(".output-view")).toContainText(/ok:\s\d+\sfrequencies/);
  await code.command("MIX: Analyse");
  await expect(page.locator(".output-view")).toContainText(/time\s=/);
  await code.goTo("CMPA");
  await code.command("MIX: Hide Counts");
  await expect(code.line("CMPA")).not.toContainText("×");
});

test("each command gets only the file's flags that it accepts, and a typo is an error", async ({
  code,
  page,
}) => {
  await code.open("maximum.mixal", readFileSync(join(REPOSITORY, "tests/pages/maximum.mixal"), "utf8"));
  await code.command("MIX: Set Flags for This File");
  await code.answer("--formula 5n+3A+5 --set rI1=9 --given 'X+1=series(1, 1, 9)' --annotate");
  await code.command("MIX: Run");
  await expect(code.console).toContainText("The program returned after 50u");
  await expect(code.console).toContainText("`--formula 5n+3A+5` is not used here");
  const output = page.locator(".output-view");
  await code.command("MIX: Check the Analysis");
  await expect(output).toContainText(/ok:\s\d+\sfrequencies/);
  await code.command("MIX: Analyse");
  await expect(output).toContainText(/CMPA\s+X,3/);
  await code.goTo("CMPA");
  await code.command("MIX: Set Flags for This File");
  await code.answer("--annotate --formla 5n");
  await code.command("MIX: Check the Analysis");
  await expect(output).toContainText(/`--annotate`\sis\snot\sused\shere/);
  await expect(output).toContainText(/unexpected\sargument\s'--formla'/);
});

test("the typewriter reads from the console, and a fault shows its help on its line", async ({
  code,
  page,
}) => {
  await code.open("ask.mixal", "S IN 100(19)\n OUT 100(18)\n LD1 100\n HLT\n END S\n");
  await code.goTo("HLT");
  await code.startDebugging();
  await expect(code.console).toContainText("type it here");
  await page.locator(".repl-input-wrapper").click();
  await page.keyboard.type("ada lovelace\n");
  await expect(code.console).toContainText("ADA LOVELACE");
  await expect(page.locator(".exception-widget")).toContainText(/Fault: .*rI1[^]*Help: /);
});

test("an endless printer can be paused, and stopped", async ({ code, page }) => {
  await code.open("flood.mixal", "S OUT T(18)\n JMP S\nT ALF AGAIN\n END S\n");
  await code.goTo("JMP");
  await code.startDebugging();
  await expect(code.console).toContainText("AGAIN");
  // Wait long enough that the editor would fall far behind if it were sent every line at once.
  await page.waitForTimeout(10_000);
  await page.getByRole("button", { name: "Pause" }).click();
  await expect(code.line("JMP")).toContainText("×");
  await page.keyboard.press("Shift+F5");
  await expect(page.locator(".debug-toolbar")).toBeHidden();
});

test.describe("with no binary", () => {
  test.use({ binaryPath: "" });

  test("it says how to get one, and works once it is there", async ({ code, page }) => {
    await code.open("sum.mixal", SUM);
    await expect(page.locator(".notifications-toasts")).toContainText(/not installed.*cargo install/);
    await page.getByRole("button", { name: "How to Install" }).click();
    await expect(page.getByRole("tab", { name: /readme/i })).toBeVisible();
    symlinkSync(BINARY, join(code.bin, "mixlab"));
    await page.getByRole("tab", { name: "sum.mixal" }).click();
    await code.command("MIX: Run");
    await expect(code.line("ADD")).toContainText(/3×\s+6u/);
  });
});

test.describe("in Restricted Mode, with a relative mixlab.path", () => {
  test.use({ binaryPath: "./mixlab", isRestricted: true });

  test("the folder's binary runs only once the folder is trusted", async ({ code, page }) => {
    const trace = join(code.folder, "has-run");
    const script = `#!/bin/sh\necho "$1" >>'${trace}'\nexec '${BINARY}' "$@"\n`;
    writeFileSync(join(code.folder, "mixlab"), script, { mode: 0o755 });
    await code.open("sum.mixal", SUM.replace("HLT", "HALT"));
    await expect(page.locator(".statusbar")).toContainText("Restricted Mode");
    const refusal = page.locator(".notifications-toasts", { hasText: "a folder that is not trusted" });
    await expect(refusal.or(page.locator(".squiggly-error"))).toBeVisible();
    expect(existsSync(trace)).toBe(false);

    await refusal.getByRole("button", { name: "Manage Workspace Trust" }).click();
    await page
      .locator(".workspace-trust-editor")
      .getByRole("button", { name: /^Trust/ })
      .first()
      .click();
    await expect.poll(() => (existsSync(trace) ? readFileSync(trace, "utf8") : "")).toContain("lsp");
  });
});
