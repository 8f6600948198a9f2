import {
  button,
  create,
  editor,
  expect,
  goTo,
  linkTo,
  mixlab,
  ownPrograms,
  PAGE,
  press,
  read,
  runToEnd,
  saved,
  set,
  setting,
  test,
  visit,
  write,
} from "./support";

const MINE = "* MY OWN WORK\nS ENTA 5\n HLT\n END S\n";

test("text and settings survive a reload, even in an example that was changed", async ({ page }) => {
  await visit(page, "#example=l");
  expect(await saved(page)).toEqual({ name: "l.mixal", text: mixlab("programs", "l").stdout });
  await write(page, MINE);
  await set(page, "byte-size", "100");
  await expect(editor(page)).toContainText("--byte-size 100");
  await page.reload();
  await expect(editor(page)).toContainText("MY OWN WORK");
  await expect(setting(page, "byte-size")).toHaveValue("100");
});

test("a program that version 1 stored opens with its settings, and its lines keep their numbers", async ({
  page,
}) => {
  await visit(page);
  const form = { define: "N=7", until: "2", cards: "A CARD", "max-time": "99" };
  const entry = JSON.stringify({ name: "old.mixal", text: "S ENTA N\n INCA 1\n INCA 1", form, changed: 1 });
  await page.evaluate((entry) => {
    localStorage.setItem("mixlab.1.program.1-2", entry);
    localStorage.setItem("mixlab.1.program.3-4", "{damaged");
  }, entry);
  await goTo(page, "Write and run");
  await runToEnd(page);
  await expect(page.locator("#registers .value").first()).toHaveText("+8");
  const stored = () => page.evaluate(() => localStorage.getItem("mixlab.1.program.1-2"));
  expect(await stored()).toBe(entry);

  await editor(page).press("ControlOrMeta+End");
  await page.keyboard.insertText("* MORE");
  await page.reload();
  await expect(ownPrograms(page)).toHaveText([/^old.mixal/]);
  await expect(page.getByLabel("Cards")).toHaveValue("A CARD");
  await expect(page.getByLabel("Time limit")).toHaveValue("99");
  expect((await saved(page)).text).toBe(
    "S ENTA N\n INCA 1\n INCA 1\n* mixlab: --until 2 --define N=7\n* MORE",
  );
  expect(await stored()).toBeNull();
});

test("a link follows the edits, has no folder in it, and can be pasted in another browser", async ({
  page,
  browser,
}) => {
  await visit(page, "#view=run");
  await write(page, read("tests/pages/insertion.mixal"));
  await press(page, "Link");
  const link = page.getByLabel("Copy this link");
  await expect(link).toHaveValue(/^#program=2\./);
  await page.getByLabel("Cards").fill("A CARD");
  await set(page, "define", "N=3");
  await expect(editor(page)).toContainText("N=3");
  await expect(link).not.toHaveValue("");

  const other = await browser.newPage();
  await visit(other, "#view=run");
  await press(other, "Link");
  await other.getByLabel("Paste a link").fill((await link.inputValue()).replace(/.{60}/g, "$& "));
  await press(other, "Open the link");
  await expect(setting(other, "define")).toHaveValue("N=3");
  await expect(other.getByLabel("Cards")).toHaveValue("A CARD");
  expect((await saved(other)).text).toBe(`${read("tests/pages/insertion.mixal")}* mixlab: --define N=3\n`);
  await expect(other.locator("#clock")).toHaveText("0u");
  await other.close();
});

test("a text that is pasted over another is a new program, with a name of its own", async ({ page }) => {
  await visit(page, "#example=primes");
  await write(page, " ENTAA 5");
  await press(page, "Run");
  await expect(page.locator("#refusal")).toContainText("program.mixal:1");
  await write(page, MINE);
  await expect(page.locator("#notice")).toContainText("program.mixal is still in your list");
  await write(page, MINE.replace("5", "6"));
  await page.getByLabel("Name", { exact: true }).fill("mine.mixal");
  await press(page, "New");
  await expect(ownPrograms(page)).toHaveText([/^program-3.mixal/, /^mine.mixal/, /^program.mixal/]);
});

for (const isNewTab of [false, true]) {
  test(`links that are opened and changed lose no work, in ${isNewTab ? "new tabs" : "one tab"}`, async ({
    page,
    context,
  }) => {
    await visit(page, "#view=run");
    await write(page, MINE);
    let tab = page;
    for (const [fragment, shown] of [
      ["#example=l", "Program L"],
      [linkTo({ text: "* THEIRS" }), "THEIRS"],
    ] as const) {
      if (isNewTab) tab = await context.newPage();
      await visit(tab, fragment);
      await expect(editor(tab)).toContainText(shown);
      await expect(button(tab, "Go back to it")).toBeVisible();
      await editor(tab).press("x");
    }
    await tab.reload();
    await expect(tab.locator("optgroup[label='Your programs'] option")).toHaveCount(3);
    await tab.locator("#programs").selectOption({ index: 2 });
    expect((await saved(tab)).text).toBe(MINE);
  });
}

test("two tabs that change one program keep both changes", async ({ page, context }) => {
  await visit(page, "#view=run");
  await write(page, MINE);
  const other = await context.newPage();
  await visit(other, "#view=run");
  await write(other, `${MINE}SECOND`);
  await expect.poll(() => page.evaluate(() => JSON.stringify(localStorage))).toContain("SECOND");
  await write(page, `${MINE}FIRST`);
  for (const [tab, text] of [
    [page, "FIRST"],
    [other, "SECOND"],
  ] as const) {
    await tab.reload();
    await expect(editor(tab)).toContainText(text);
  }
});

test("with no room to store it, the page says so, and opening a link still loses no work", async ({
  page,
}) => {
  await page.addInitScript("Storage.prototype.setItem = () => { throw new Error('full') }");
  await visit(page, "#view=run");
  await write(page, MINE);
  await expect(page.getByText("This browser cannot store")).toBeVisible();
  await page.goto(`${PAGE}#example=l`);
  await press(page, "Go back to it");
  expect((await saved(page)).text).toBe(MINE);
});

test("a double click deletes one program, and every deleted program can be restored later", async ({
  page,
}) => {
  await visit(page, "#view=run");
  for (const name of ["a", "b", "c"]) await create(page, name, `* PROGRAM ${name}`);
  await button(page, "Delete").dblclick();
  await expect(editor(page)).toHaveText("* PROGRAM b");
  await press(page, "Undo");
  await expect(ownPrograms(page)).toHaveCount(3);
  for (const next of ["b", "a"]) {
    await press(page, "Delete");
    await expect(editor(page)).toHaveText(`* PROGRAM ${next}`);
  }
  await page.locator("#programs").selectOption("l");
  await page.reload();
  await press(page, "All programs");
  await press(page, "Restore c");
  await expect(editor(page)).toHaveText("* PROGRAM c");
  await button(page, "Erase the deleted programs…").dblclick();
  await expect(button(page, "Restore b")).toBeVisible();
  await press(page, "Yes, erase 1 program permanently");
  await expect(page.locator("#deleted li")).toHaveCount(0);
  await expect(ownPrograms(page)).toHaveCount(2);
});

test("Delete and Undo in one tab keep what another tab has written", async ({ page, context }) => {
  await visit(page, "#view=run");
  await write(page, MINE);
  const other = await context.newPage();
  await visit(other, "#view=run");
  await write(other, `${MINE}NEWER`);
  await expect.poll(() => page.evaluate(() => JSON.stringify(localStorage))).toContain("NEWER");
  await press(page, "Delete");
  await press(page, "Undo");
  await expect(editor(page)).toContainText("NEWER");
});

test("all the programs go to another browser in one file, and an import replaces nothing", async ({
  page,
  browser,
}) => {
  await visit(page, "#view=run");
  await create(page, "gone.mixal", "* GONE");
  await press(page, "Delete");
  await create(page, "mine.mixal", MINE);
  await page.getByLabel("Cards").fill("A CARD");
  await press(page, "All programs");
  const { name, text } = await saved(page, "Export");

  const other = await browser.newPage();
  await visit(other, "#view=run");
  await create(other, "mine.mixal", "* THEIRS");
  await press(other, "All programs");
  const load = (text: string) =>
    other.locator("#import-file").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  for (const count of [2, 0]) {
    await load(text);
    await expect(other.locator("#archive-status")).toContainText(`Imported ${count} programs`);
  }
  await load(text.slice(0, -20));
  await expect(other.locator("#notice")).toContainText(`cannot import ${name}`);
  await expect(ownPrograms(other)).toHaveCount(2);
  await other.locator("#programs").selectOption({ index: 1 });
  await expect(other.getByLabel("Cards")).toHaveValue("A CARD");
  expect(await saved(other)).toEqual({ name: "mine.mixal", text: MINE });
  await press(other, "Restore gone.mixal");
  await expect(editor(other)).toHaveText("* GONE");
  await other.close();
});

test("a link that is huge, cut short or unknown is refused, and the work stays", async ({ page }) => {
  await visit(page, "#view=run");
  await write(page, MINE);
  for (const [fragment, why] of [
    [linkTo({ text: " ".repeat(200e6) }), "limit of 1 MiB"],
    [linkTo({ text: MINE }).slice(0, -5), "damaged"],
    ["#example=prime", "did you mean primes?"],
    ["#program=%E0%A4%A", "damaged"],
  ] as const) {
    await page.goto(PAGE + fragment);
    await expect(page.locator("#notice")).toContainText(why);
    await expect(editor(page)).toContainText("MY OWN WORK");
  }
});

test("a text that is replaced by a similar text can be restored", async ({ page }) => {
  await visit(page, "#view=run");
  await create(page, "mine.mixal", MINE);
  await write(page, MINE.replace("ENTA 5", "ENTA 6"));
  await expect(page.locator("#notice")).toContainText("The earlier text of mine.mixal is kept");
  await press(page, "All programs");
  await page.locator("#deleted button").click();
  await expect(ownPrograms(page)).toHaveCount(2);
  expect((await saved(page)).text).toBe(MINE);
});
