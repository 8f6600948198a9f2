import type { Page } from "@playwright/test";

import {
  button,
  create,
  expect,
  goTo,
  inRepository,
  linkTo,
  mixlab,
  PAGE,
  press,
  read,
  squeeze,
  test,
  visit,
  write,
} from "./support";

async function choose(page: Page, title: string) {
  await page.getByRole("radio", { name: title }).check();
  await expect(page.locator("#hash-title")).toContainText(title === "Table 1" ? "perfect" : title);
}

async function type(page: Page, key: string) {
  await page.getByLabel("Key", { exact: true }).fill(key);
  await page.keyboard.press("Enter");
}

const keys = (page: Page) => page.locator("#slots .key > span:not(:empty)");
const lit = (page: Page) => page.locator("#slots .probed .slot");

test("the first view lights each probe as the clock and the counts go up", async ({ page }) => {
  await visit(page);
  await expect(page.locator("#hash-title")).toContainText("Program C");
  await expect(page.locator("#counts dt")).toHaveText(["C", "A", "S", "S1", "T"]);
  await page.getByLabel("Key", { exact: true }).fill("70");
  // Record each different state that the page shows.
  await page.evaluate(`window.seen = new Set(); new MutationObserver(() => seen.add(
    ["#slots .probed .slot", "#counts dd"].map((all) => [...document.querySelectorAll(all)].map((one) => one.textContent)).join(" | ")
  )).observe(document.getElementById("counts"), { childList: true })`);
  await press(page, "Look up");
  await expect(page.locator("#outcome")).toHaveText("70 is found in slot 12, after 3 probes.");
  expect(await page.evaluate("[...seen]")).toEqual([
    " | 0,0,0,0,0",
    "6 | 1,0,0,0,0",
    "6 | 1,1,0,0,0",
    "6,13 | 2,1,0,0,0",
    "6,12,13 | 3,1,0,0,0",
    "6,12,13 | 3,1,1,0,0",
  ]);
  // 7C+4A+17-3S+2S1 is 21+4+17-3.
  await expect(page.locator("#hash-clock, #hash-value")).toHaveText(["39u", "39u"]);
  const hash = page.getByRole("list", { name: "The hash" }).getByRole("listitem");
  await expect(hash).toHaveText(["70 mod 13 = 5 (quotient 5)", "rI1 = 5", "rI1 = 5 + 1 = 6"]);
  await page.getByRole("slider").press("Home");
  await expect(hash).toHaveCount(0);
  await expect(page.locator("#hash-clock")).toHaveText("2u");
  await expect(lit(page)).toHaveCount(0);
});

test("Program L wraps round, Program D takes its steps, and Table 1 takes words", async ({ page }) => {
  await visit(page);
  await page.getByLabel("Speed").selectOption("at once");
  for (const [title, probed, time] of [
    ["Program L", ["0", "12"], "52u"],
    ["Program D", ["0", "10"], "62u"],
  ] as const) {
    await choose(page, title);
    await press(page, "Empty");
    await expect(page.locator("#outcome")).toHaveText("Type a key.");
    await type(page, "13");
    await expect(page.locator("#outcome")).toContainText("goes in slot 0");
    await type(page, "26");
    await expect(lit(page)).toHaveText([...probed]);
    await expect(page.locator("#hash-clock, #hash-value")).toHaveText([time, time]);
    await expect(page.locator("#slots .written .key > span")).toHaveText("26");
  }
  await type(page, "0");
  await expect(page.locator("#key-error")).toContainText("empty slot");
  await choose(page, "Table 1");
  await type(page, "which");
  await expect(page.locator("#outcome")).toHaveText("WHICH is found in slot -5, after 1 probe.");
  await type(page, "ZZZ");
  await expect(page.locator("#outcome")).toContainText("ZZZ is absent");
  await expect(lit(page)).toHaveCount(1);
  await press(page, "Look up every word");
  await expect(page.locator("#means")).toContainText("17.81");
});

for (const method of ["C", "L", "D"]) {
  test(`random tables give the means of \`mixlab hash\` for Program ${method}`, async ({ page }) => {
    await visit(page);
    await choose(page, `Program ${method}`);
    await page.getByRole("combobox", { name: "Slots" }).selectOption("19");
    await expect(page.locator("#slots li")).toHaveCount(19);
    await press(page, "Fill at random");
    await expect(page.locator("#means h3")).toContainText(/\b1000\b/);
    await expect(keys(page)).toHaveCount(14);
    await expect(page.locator("#means svg")).toContainText("unsuccessful");
    const expected = squeeze(mixlab("hash", method, "--size", "19", "--load", "0.75").stdout);
    const [hit = "", miss = ""] = await page.locator("#means tbody tr").allInnerTexts();
    const ours = `${hit.replace("successful", "hit")} ${miss.replace("unsuccessful", "miss")}`;
    expect(expected).toContain(squeeze(await page.locator("#means h3").innerText()));
    expect(expected).toContain(`Program ${method} ${squeeze(ours)} `);
  });
}

test("a pasted program has its probes lit, and its curve beside the book's", async ({ page }) => {
  await visit(page);
  await page.getByRole("radio", { name: "Your own" }).check();
  await expect(page.locator("#hash-refusal")).toContainText("You have no program yet");
  await goTo(page, "Write and run");
  await create(page, "mine.mixal", read("tests/pages/l.mixal"));
  await goTo(page, "Hash");
  await expect(page.locator("#hash-title")).toContainText("mine.mixal");
  await page.getByLabel("Speed").selectOption("at once");
  await type(page, "83");
  await expect(lit(page)).toHaveText(["0", "1", "2", "3", "4", "5"]);
  await expect(page.locator("#outcome")).toHaveText("83 is absent after 6 probes, and goes in slot 0.");
  await expect(page.locator("#hash-steps")).toContainText("83 mod 13 = 5");
  // No model has predicted its time, so nothing is green.
  await expect(page.locator("#hash .right")).toHaveCount(0);

  await page.getByLabel("Seed").first().fill("5");
  await press(page, "Fill at random");
  await expect(page.locator("#means")).toHaveAttribute("aria-busy", "true");
  await expect(page.locator("#means")).toHaveAttribute("aria-busy", "false");
  await expect(keys(page)).toHaveCount(10);
  await expect(page.locator("#means svg").first()).toContainText(
    /mine.mixal.*Program C.*Program L.*Program D/s,
  );
  const file = inRepository("tests/pages/l.mixal");
  const { stdout } = mixlab("hash", "--program", file, "--size", "13", "--load", "0.75", "--seed", "5");
  const expected = squeeze(stdout.replaceAll(file, "mine.mixal"));
  for (const part of await page.locator("#means table, #means section:first-child h3").allInnerTexts()) {
    expect(expected).toContain(squeeze(part));
  }

  await goTo(page, "Write and run");
  await write(page, read("tests/pages/l.mixal").replace("DEC1 1 ", "DEC1 0 "));
  await goTo(page, "Hash");
  await expect(page.locator("#verdict.wrong")).toContainText("does not end");
  await press(page, "Fill at random");
  await expect(page.locator("#mean-failures")).toContainText("does not end");
});

test("the user's keys are inserted in other tables, and can be brought back", async ({ page }) => {
  await visit(page);
  await page.getByLabel("Speed").selectOption("at once");
  await press(page, "Empty");
  await expect(keys(page)).toHaveCount(0);
  await type(page, "1001");
  await type(page, "cat");
  const hasMine = () =>
    expect.poll(async () => (await keys(page).allInnerTexts()).sort()).toEqual(["1001", "CAT"]);
  await hasMine();
  await choose(page, "Program D");
  await page.getByRole("combobox", { name: "Slots" }).selectOption("31");
  await expect(page.locator("#slots li")).toHaveCount(31);
  await hasMine();
  await page.reload();
  await hasMine();
  for (const name of ["Fill at random", "Empty"]) {
    await press(page, name);
    await expect(keys(page)).toHaveCount(name === "Empty" ? 0 : 10);
    await press(page, "Bring back my keys");
    await hasMine();
    await expect(button(page, "Bring back my keys")).toBeHidden();
  }
});

test("a double click inserts once, and a full table plays through to OVERFLOW", async ({ page }) => {
  await visit(page, "#example=l&view=hash");
  await expect(page.locator("#hash-title")).toContainText("Program L");
  await page.getByLabel("Speed").selectOption("at once");
  await page.getByRole("combobox", { name: "Slots" }).selectOption("7");
  await expect(page.locator("#slots li")).toHaveCount(7);
  await button(page, "Insert").dblclick();
  await expect(page.locator("#outcome")).toContainText("47 is absent after 6 probes, and goes in");
  await type(page, "99");
  await expect(page.locator("#outcome")).toHaveText(/99 is absent .* OVERFLOW/);
  await expect(page.locator("#verdict")).toContainText("One slot must stay empty");
  await expect(page.locator("#hash .right")).toHaveCount(0);
  await expect(page.locator("#listing .here")).toContainText("JXZ  OVERFLOW");
  await press(page, "Look up");
  await expect(page.locator("#outcome")).toContainText("does not insert");
  await type(page, "7".repeat(300));
  await expect(page.locator("#key-error")).toContainText("too long");
});

test("a random fill has a seed, and the listing can be brought back", async ({ page }) => {
  await visit(page);
  for (const seed of ["1", "2"]) {
    await press(page, "Fill at random");
    await expect(page.locator("#means h3")).toContainText(`seed ${seed}`);
    await expect(page.locator("#seed")).toHaveValue(seed);
  }
  await press(page, "Show the listing");
  await expect(page.getByRole("group", { name: "Listing" })).toBeVisible();
  await press(page, "Show the means");
  await expect(page.locator("#means svg")).toBeVisible();
});

test("a link opens a program in Hash, but switching to Hash does not", async ({ page }) => {
  await visit(page, "#example=primes");
  await goTo(page, "Hash");
  await expect(page.locator("#hash-title")).toContainText("Program C");
  await page.getByRole("radio", { name: "Your own" }).check();
  await expect(page.locator("#hash-refusal")).toContainText("symbol K");
  await page.goto(`${PAGE}${linkTo({ name: "theirs", text: read("tests/pages/c.mixal") })}&view=hash`);
  await expect(page.locator("#hash-title")).toContainText("theirs");
  await expect(page.locator("#slots .next:not(:empty)")).toHaveCount(5);
});

test("no key is lost to a second tab, or to a second Empty", async ({ page, context }) => {
  const other = await context.newPage();
  await visit(page);
  await visit(other);
  for (const [tab, key] of [
    [page, "111"],
    [other, "222"],
    [other, "333"],
  ] as const) {
    await type(tab, key);
    await expect(keys(tab).filter({ hasText: key })).toHaveCount(1);
    if (tab === other) await press(tab, "Empty");
  }
  await press(other, "Bring back my keys");
  await expect.poll(async () => (await keys(other).allInnerTexts()).sort()).toEqual(["111", "222", "333"]);
});
