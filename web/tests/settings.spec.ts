import { mkdirSync, writeFileSync } from "node:fs";

import {
  editor,
  expect,
  goTo,
  linkTo,
  mixlab,
  read,
  runToEnd,
  saved,
  set,
  setting,
  test,
  visit,
} from "./support";

const SORT = read("tests/pages/insertion.mixal");

test("a field edits the text, so the setting goes with Save to the command line", async ({ page }, info) => {
  await visit(page, linkTo({ text: SORT }));
  await setting(page, "define").pressSequentially("N=12");
  await set(page, "given", "INPUT+1=perm(N)");
  await set(page, "seed", "7");
  await setting(page, "lenient").check();
  await runToEnd(page);
  const { text } = await saved(page);
  expect(text).toBe(`${SORT}* mixlab: --define N=12 --given 'INPUT+1=perm(N)' --seed 7 --lenient\n`);
  mkdirSync(info.outputDir, { recursive: true });
  writeFileSync(info.outputPath("sort.mixal"), text);
  const { time } = JSON.parse(mixlab("run", info.outputPath("sort.mixal"), "--json").stdout) as {
    time: number;
  };
  await expect(page.locator("#clock")).toHaveText(`${time}u`);

  await editor(page).press("ControlOrMeta+End");
  await page.keyboard.insertText("* mixlab: --define Q=1");
  await expect(setting(page, "define")).toHaveValue("N=12; Q=1");
});

test("every active setting is visible in both views, and a run says which size it uses", async ({ page }) => {
  await visit(
    page,
    `${linkTo({ text: "S ENTA N\n* mixlab: --byte-size 100 --io-timing --runs 5\n" })}&view=analyse`,
  );
  await set(page, "for", "N=2..5");
  await set(page, "claim", "ave");
  await goTo(page, "Write and run");
  await set(page, "define", "N=16");
  await runToEnd(page);
  await expect(page.locator("#run-notes")).toContainText(/N = 5.*Symbols is not used/);
  for (const view of ["Write and run", "Analyse"]) {
    await goTo(page, view);
    for (const flag of ["for", "claim", "define", "byte-size", "io-timing", "runs"]) {
      await expect(setting(page, flag)).toBeInViewport();
    }
    await expect(page.getByLabel("Cards")).toBeInViewport();
    await expect(page.getByLabel("Time limit")).toBeInViewport();
  }
});

test("the flags that a message proposes can be pasted, typed or taken with a button", async ({ page }) => {
  const flags = "--define N=8 --given 'INPUT+1=perm(N)'";
  for (const way of ["paste", "type", "button"]) {
    await visit(page, linkTo({ text: SORT, name: way }));
    await expect(page.getByLabel("Name", { exact: true })).toHaveValue(way);
    await expect(page.locator("#problems")).toContainText(flags);
    if (way === "paste") await setting(page, "for").fill(flags);
    if (way === "type") await setting(page, "given").pressSequentially(flags);
    if (way === "button") await page.locator("#problems").getByText("Add these settings").click();
    await runToEnd(page);
    await expect(setting(page, "define")).toHaveValue("N=8");
    await expect(setting(page, "for")).toHaveValue("");
    expect((await saved(page)).text.replace(SORT, "").length).toBe(`* mixlab: ${flags}\n`.length);
  }
});
