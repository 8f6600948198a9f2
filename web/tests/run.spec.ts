import { button, create, editor, expect, linkTo, press, runToEnd, set, test, visit, write } from "./support";

const SUM = "S ENT1 10\n* the loop\n1H INCA 0,1\n STA 2000\n DEC1 1\n J1P 1B\n HLT\n END S\n";

test("a run stops at the margin's breakpoints, steps, and goes back", async ({ page }) => {
  await visit(page, linkTo({ text: SUM }));
  const [clock, here] = [page.locator("#clock"), page.locator(".cm-line.here")];
  await page.locator(".cm-lineNumbers").getByText("2", { exact: true }).click();
  await expect(page.locator(".breakpoint:visible")).toHaveCount(1);
  for (const [name, time, line] of [
    ["Run", "1u", "INCA"],
    ["Run", "6u", "INCA"],
    ["Step", "7u", "STA"],
    ["Step", "9u", "DEC1"],
    ["Step back", "7u", "STA"],
    ["Run back", "6u", "INCA"],
    ["Run back", "1u", "INCA"],
    ["Step", "2u", "STA"],
  ] as const) {
    await press(page, name);
    await expect(clock).toHaveText(time);
    await expect(here).toContainText(line);
  }
  await expect(page.locator("#registers tr").first().locator(".word > *")).toHaveText([
    "+",
    "00",
    "00",
    "00",
    "00",
    "10",
  ]);
  await expect(page.locator("#state mark")).toHaveText(["10"]);
  await press(page, "Step");
  await expect(page.locator("#memory tr", { has: page.locator("mark") })).toContainText("2000");

  await page.locator(".breakpoint:visible").click();
  await expect(page.locator(".breakpoint:visible")).toHaveCount(0);
  await runToEnd(page);
  await expect(clock).toHaveText("61u");
  await expect(page.locator(".notes-0 .tally:visible")).toHaveText(["1", "10", "10", "10", "10", "1"]);
  const times = page.locator(".notes-1 .tally:visible");
  await expect(times).toHaveText(["1u", "10u", "20u", "10u", "10u", "10u"]);
  const shades = await times.evaluateAll((all) => all.map((time) => getComputedStyle(time).backgroundColor));
  expect(new Set(shades).size).toBe(3);

  await page.getByLabel("From").fill("S+1");
  await press(page, "Show");
  await expect(page.locator("#memory tr").first()).toContainText("INCA 0,1");
  await editor(page).press("x");
  await expect(page.locator(".tally:visible")).toHaveCount(0);
});

test("cards, the typewriter, the punch and the byte size", async ({ page }) => {
  const text =
    "S IN 100(16)\n JBUS *(16)\n OUT 100(18)\n OUT 100(17)\n IN 200(19)\n JBUS *(19)\n OUT 200(19)\n ENTA 1\n SLA 1\n HLT\n END S";
  await visit(page, linkTo({ text }));
  await runToEnd(page);
  await expect(page.locator("#run-message")).toContainText("Cards box");
  await page.getByLabel("Cards").fill("A CARD");
  await set(page, "byte-size", "100");
  await press(page, "Run");
  await expect(page.getByRole("textbox", { name: "Typewriter" })).toBeFocused();
  await page.keyboard.type("hello\n");
  await expect(page.locator("#run-message")).toContainText(/halted/i);
  for (const [name, lines] of [
    ["Printer", "A CARD"],
    ["Card punch", "A CARD"],
    ["Typewriter", "hello HELLO"],
  ] as const) {
    await expect(page.getByRole("group", { name })).toHaveText(lines);
  }
  await expect(page.locator("#registers .value").first()).toHaveText("+100");
  await set(page, "byte-size", "101");
  await press(page, "Run");
  await expect(page.locator("#refusal")).toContainText(/\b64\b.*\b100\b/);
});

for (const [what, text] of [
  ["loop", "S JMP S\n END S"],
  ["printer", "S OUT 100(18)\n JMP S\n END S"],
] as const) {
  test(`an endless ${what} can be paused, gone back in, and typed over`, async ({ page }) => {
    await visit(page, linkTo({ text }));
    const clock = page.locator("#clock");
    await press(page, "Run");
    await expect(clock).toHaveText(/\d{7}u/);
    await press(page, "Pause");
    await expect(page.locator("#run-message")).toContainText(/paused/i);
    const time = parseInt(await clock.innerText());
    expect((await page.locator(".output").textContent())?.split("\n").length).toBeLessThanOrEqual(5001);
    await press(page, "Step back");
    await expect(clock).toHaveText(`${time - 1}u`);
    await press(page, "Run");
    await expect(button(page, "Pause")).toBeEnabled();
    await write(page, SUM);
    await runToEnd(page);
    await expect(clock).toHaveText("61u");
  });
}

// At byte size 100 the handlers have frames on Rust's stack too.
for (const byteSize of ["64", "100"]) {
  test(`a loop through all of memory does not overflow the stack at byte size ${byteSize}`, async ({
    page,
  }) => {
    // The first handler that tries each ADD passes it on to another handler, because the cell is negative.
    const text = ` CON -1\nS ENT1 9\n${" ADD 0,2(1:1)\n".repeat(3990)} DEC1 1\n J1P S+1\n HLT\n END S`;
    await visit(page, linkTo({ text, form: { "byte-size": byteSize } }));
    await runToEnd(page);
    await expect(page.locator("#clock")).toHaveText(`${1 + 9 * (2 * 3990 + 2) + 10}u`);
  });
}

test("the memory pane keeps its place, and shows whole instructions", async ({ page }) => {
  await page.setViewportSize({ width: 1280, height: 800 });
  await visit(page, "#example=primes");
  await page.getByLabel("From").fill("START+2");
  await press(page, "Show");
  const first = page.locator("#memory th").first();
  await expect(first).toContainText("0103");
  for (const name of ["Run", "Reset", "Run"]) {
    await press(page, name);
    await expect(page.locator("#machine")).toHaveAttribute(
      "data-status",
      name === "Run" ? "finished" : "paused",
    );
    await expect(first).toContainText("0103");
  }
  await expect(page.locator("#memory")).toContainText(/ST2 +\d+,1/);
  const cells = page.getByRole("group", { name: "Cells" });
  expect(await cells.evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);

  await page.getByLabel("From").fill("NOWHERE");
  await press(page, "Show");
  await expect(page.locator("#place-error")).toContainText("NOWHERE");
  await create(page, "sum.mixal", SUM);
  await expect(page.locator("#place-error")).toBeEmpty();
});

test("going back lets a line be typed again, and takes a warning away", async ({ page }) => {
  const text =
    "S IN 200(19)\n JBUS *(19)\n OUT 200(18)\n ENT1 4000\n INC1 4000\n HLT\n* mixlab: --lenient --io-timing\n END S";
  await visit(page, linkTo({ text }));
  const line = page.getByRole("textbox", { name: "Typewriter" });
  for (const [proposed, typed] of [
    ["", "FIRST"],
    ["FIRST", "SECOND"],
  ] as const) {
    await press(page, "Run");
    await expect(line).toBeFocused();
    await expect(line).toHaveValue(proposed);
    await page.keyboard.type(`${typed}\n`);
    await expect(page.getByRole("group", { name: "Printer" })).toHaveText(typed);
    await expect(page.locator("#run-message")).toContainText(/undefined behaviour/i);
    await expect(page.locator("#waiting")).toHaveText(/plus \d+u waiting/);
    await press(page, "Run back");
    await expect(page.locator("#run-message")).toContainText("start");
    await expect(page.locator("#run-message")).not.toContainText(/undefined behaviour/i);
  }
});

test("a breakpoint stays with its instruction, and a click on a count sets one", async ({ page }) => {
  await visit(page, linkTo({ text: SUM }));
  await runToEnd(page);
  await page.locator(".notes-0 .tally:visible").nth(1).click();
  const stopsAtTheLoop = async () => {
    await expect(page.locator(".breakpoint:visible")).toHaveCount(1);
    await press(page, "Run");
    await expect(page.locator("#clock")).toHaveText("1u");
    await expect(page.locator(".cm-line.here")).toContainText("INCA");
  };
  await stopsAtTheLoop();
  for (const keys of [
    [],
    // The line above is deleted, from its start to the start of the next.
    ["ArrowDown", "Shift+ArrowDown", "Delete"],
    ["ArrowDown", "Enter"],
    // The empty line changes places with the breakpoint's line.
    ["ArrowDown", "Alt+ArrowDown"],
  ]) {
    await editor(page).press("ControlOrMeta+Home");
    for (const key of keys) await page.keyboard.press(key);
    await page.reload();
    await stopsAtTheLoop();
  }
  await editor(page).press("ControlOrMeta+Home");
  for (const key of ["ArrowDown", "Shift+ArrowDown", "Delete"]) await page.keyboard.press(key);
  await expect(page.locator(".breakpoint:visible")).toHaveCount(0);
});
