import type { Page } from "@playwright/test";

import { expect, mixlab, press, squeeze, test, visit } from "./support";

async function choose(page: Page, title: string) {
  await page.getByRole("radio", { name: title }).check();
  await expect(page.locator("#hash-title")).toContainText(title === "Table 1" ? "perfect" : title);
}

async function type(page: Page, key: string) {
  await page.getByLabel("Key", { exact: true }).fill(key);
  await page.keyboard.press("Enter");
}

const lit = (page: Page) => page.locator("#slots .probed .slot");

test("the first view lights each probe as the clock and the counts go up", async ({ page }) => {
  await visit(page);
  await expect(page.locator("#hash-title")).toContainText("Program C");
  await expect(page.locator("#counts dt")).toHaveText(["C", "A", "S", "S1", "T"]);
  await page.getByLabel("Key", { exact: true }).fill("70");
  // Every state that the page goes through, once.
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
  await page.getByRole("slider").press("Home");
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
  await expect(page.locator("#key-error")).toContainText("it marks an empty slot");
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
    await expect(page.locator("#means h3")).toContainText("1000 tables");
    await expect(page.locator("#slots .key > span:not(:empty)")).toHaveCount(14);
    await expect(page.locator("#means svg")).toContainText("unsuccessful");
    const expected = squeeze(mixlab("hash", method, "--size", "19", "--load", "0.75").stdout);
    const [hit = "", miss = ""] = await page.locator("#means tbody tr").allInnerTexts();
    const ours = `${hit.replace("successful", "hit")} ${miss.replace("unsuccessful", "miss")}`;
    expect(expected).toContain(squeeze(await page.locator("#means h3").innerText()));
    expect(expected).toContain(`Program ${method} ${squeeze(ours)} u to search`);
  });
}
