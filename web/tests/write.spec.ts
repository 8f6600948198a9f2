import { editor, expect, linkTo, PAGE, press, runToEnd, saved, test, visit, write } from "./support";

const MINE = "* MY OWN WORK\nS ENTA 5\n HLT\n END S\n";

test("the editor colours, explains, fixes, completes and formats", async ({ page }) => {
  await visit(page, "#view=run");
  // The emoji is two UTF-16 code units in the editor, and four bytes in the library.
  await write(page, "* 😀\nTOTAL EQU 7\nS ENTAA TOTAL\n HLT\n END S");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("ENTAA");
  await page
    .locator("#problems")
    .getByRole("button", { name: /ENTAA.*\bENTA$/ })
    .click();
  await expect(page.locator("#problems li")).toHaveCount(0);
  await expect(page.locator(".token-keyword")).toHaveText(["ENTA", "HLT"]);
  await expect(page.locator("#cursor")).toContainText(/\b1u\b/);
  await page.locator(".token-variable", { hasText: "TOTAL" }).hover();
  await expect(page.locator(".hover")).toContainText("TOTAL = 7");

  await page.keyboard.press("End");
  for (const [typed, offered] of [
    ["\n INCA TOT", "TOTAL"],
    ["\n SLA", "SLA"],
  ] as const) {
    await page.keyboard.type(typed);
    await expect(page.getByRole("listbox").getByRole("option").first()).toContainText(offered);
    // CodeMirror ignores a key that comes as the list opens.
    await page.waitForTimeout(200);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.type(" 1");
  await page.keyboard.press("F9");
  await expect(page.locator(".breakpoint:visible")).toHaveCount(1);
  await press(page, "Format");
  await expect(editor(page)).toContainText(/S {10}ENTA TOTAL/);
  expect((await saved(page)).text).toBe(
    "* 😀\nTOTAL      EQU  7\nS          ENTA TOTAL\n           INCA TOTAL\n           SLA  1\n           HLT\n           END  S\n",
  );
  await press(page, "Run");
  await expect(page.locator("#run-message")).toContainText("line 5");
});

test("a file is opened in any encoding, and saved under its name", async ({ page }) => {
  await visit(page, "#view=run");
  const open = async (name: string, buffer: Buffer) => {
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Open")]);
    await chooser.setFiles({ name, mimeType: "text/plain", buffer });
  };
  await open("mine.mixal", Buffer.from(`\ufeff${MINE}`.replaceAll("\n", "\r\n"), "utf16le"));
  await expect(editor(page)).toContainText("MY OWN WORK");
  await open("big.mixal", Buffer.alloc(3 << 20, " "));
  await expect(page.locator("#notice")).toContainText(/cannot open big.mixal.*limit of 1 MiB/);
  expect(await saved(page)).toEqual({ name: "mine.mixal", text: MINE });
});

test("markup in a link stays text everywhere", async ({ page }) => {
  const markup = "<b id=x>&amp;<i id=x>";
  const text = `* ${markup}\nS IN 100(16)\n JBUS *(16)\n OUT 100(18)\n ENTA N ${markup}\n`;
  await visit(page, linkTo({ name: markup, text, form: { cards: "<B>X<I>", for: "N=1..3" } }));
  await runToEnd(page);
  await expect(page.getByRole("group", { name: "Printer" })).toHaveText("<B>X<I>");
  await expect(page.locator("#programs")).toContainText(markup);
  await page.getByRole("link", { name: "Analyse" }).click();
  await press(page, "Analyse");
  await expect(page.locator("#results svg").first()).toContainText(markup);
  await expect(page.locator("#x, #outputs b")).toHaveCount(0);
  await write(page, ` ${markup} 1`);
  await press(page, "Analyse");
  await expect(page.locator("#results")).toContainText(markup);
  await expect(page.locator("#problems")).toContainText("<b");
  await page.goto(`${PAGE}#example=${encodeURIComponent(markup)}`);
  await expect(page.locator("#notice")).toContainText(markup);
  await expect(page.locator("#x")).toHaveCount(0);
});

test("Tab goes from a label to the operation, and Enter goes to the first column", async ({ page }) => {
  await visit(page, "#view=run");
  await press(page, "New");
  for (const [label, rest] of [
    ["N", "EQU 5\n ENTA N\n"],
    ["A", "HLT"],
  ] as const) {
    await page.keyboard.type(label);
    // Allow time for completions to appear. There should be none.
    await page.waitForTimeout(300);
    await page.keyboard.press("Tab");
    await page.keyboard.type(rest);
  }
  expect((await saved(page)).text).toBe("N          EQU 5\n ENTA N\nA          HLT");
});

test("Format reads the text as its settings do, and its error goes away after an edit", async ({ page }) => {
  await visit(page, linkTo({ text: "S LDA T\n HLT\nT ALF    AB\n END X\n", form: { strict: true } }));
  await editor(page).press("ControlOrMeta+End");
  await page.keyboard.insertText("x");
  await press(page, "Format");
  await expect(page.locator("#notice")).toContainText("not formatted");
  await editor(page).press("Backspace");
  for (const key of ["ArrowLeft", "Backspace", "S"]) await page.keyboard.press(key);
  await runToEnd(page);
  const word = await page.locator("#registers .value").first().innerText();
  await press(page, "Format");
  await expect(editor(page)).toContainText(/S {10}LDA/);
  await expect(page.locator("#notice-text")).toBeEmpty();
  await runToEnd(page);
  await expect(page.locator("#registers .value").first()).toHaveText(word);
});
