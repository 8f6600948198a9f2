import type { Locator, Page } from "@playwright/test";
import axe from "axe-core";

import { button, editor, expect, linkTo, PAGE, press, read, runToEnd, test, visit } from "./support";

/** Checks that axe-core finds no problem, even a minor one, and that nothing is wider than the screen. */
async function inspect(page: Page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run()");
  const findings = violations.flatMap(({ id, nodes }) =>
    nodes.map(({ html }) => `${id}: ${html.slice(0, 150)}`),
  );
  expect.soft(findings).toEqual([]);
  expect
    .soft(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth))
    .toBeLessThanOrEqual(0);
}

for (const colorScheme of ["light", "dark"] as const) {
  for (const width of [1280, 340]) {
    test(`every view is accessible, ${colorScheme} and ${width} wide`, async ({ page }) => {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 720 });
      await visit(page);
      await inspect(page);
      await press(page, "Fill at random");
      await expect(page.locator("#means h3")).toContainText(/\b1000\b/);
      await inspect(page);
      await page.getByRole("radio", { name: "Table 1" }).check();
      await expect(page.locator("#slots li")).toHaveCount(41);
      await inspect(page);
      await page.goto(`${PAGE}${linkTo({ text: read("tests/pages/l.mixal") })}&view=hash`);
      await expect(page.locator("#hash-title")).toContainText("your program");
      await inspect(page);

      await page.goto(`${PAGE}#example=primes`);
      await runToEnd(page);
      await press(page, "More settings");
      await press(page, "All programs");
      await press(page, "Link");
      await inspect(page);
      await page.goto(PAGE + linkTo({ text: "S ENTAA 5000\n ENTX 5000\n END S" }));
      await expect(page.locator("#problems li")).not.toHaveCount(0);
      await press(page, "Run");
      await expect(page.locator("#refusal")).toBeVisible();
      await inspect(page);

      const text = `${read("tests/pages/insertion.mixal")}* mixlab: --for N=2..5 --given INPUT+1=perm(N)`;
      for (const source of [text, text.replace("DEC2 1          B  ", "DEC2 1          B+1")]) {
        await page.goto(`${PAGE}${linkTo({ text: source })}&view=analyse`);
        await expect(page.locator("#results > *")).toHaveCount(0);
        await press(page, "Analyse");
        await expect(page.locator("#results svg").first()).toBeVisible();
        await inspect(page);
      }
    });
  }
}

test("the theme's button overrides the system's, even after a reload", async ({ page }) => {
  await visit(page);
  const textColour = () => page.evaluate(() => getComputedStyle(document.body).color);
  const light = await textColour();
  await press(page, "Light or dark");
  await page.reload();
  await page.locator("body[data-view]").waitFor();
  expect(await textColour()).not.toBe(light);
  // A browser that lacks this function would show no colours.
  expect(await page.locator("style").first().textContent()).not.toContain("light-dark(");
});

test("the keyboard alone does each job", async ({ page }) => {
  const tabTo = async (target: Locator) => {
    for (let presses = 0; !(await target.evaluate((it) => it === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(80);
      await page.keyboard.press("Tab");
    }
  };
  const enter = async (target: Locator) => {
    await tabTo(target);
    await page.keyboard.press("Enter");
  };
  await visit(page);
  await tabTo(page.getByRole("radio", { name: "Program C" }));
  await page.keyboard.press("ArrowRight");
  await expect(page.locator("#hash-title")).toContainText("Program L");
  await enter(page.getByLabel("Key", { exact: true }));
  await expect(page.locator("#outcome")).toContainText("83 is absent");

  await enter(page.getByRole("link", { name: "Write and run" }));
  await enter(button(page, "New"));
  await expect(editor(page)).toBeFocused();
  await page.keyboard.type("S ENT1 3\n1H DEC1 1\n J1P 1B");
  await page.keyboard.press("F9");
  await expect(page.locator(".breakpoint:visible")).toHaveCount(1);
  await page.keyboard.press("ControlOrMeta+Enter");
  await expect(page.locator("#clock")).toHaveText("2u");
  await enter(button(page, "Step back"));
  await expect(page.locator("#clock")).toHaveText("1u");
  await enter(page.getByRole("link", { name: "Analyse" }));
  await enter(button(page, "Analyse"));
  await expect(page.locator(".conclusions")).toContainText("time = 2A+1");
});

test("a notice does not follow the user to another view", async ({ page }) => {
  await visit(page, "#example=nothing");
  await expect(page.locator("#notice")).toContainText("no example");
  await page.getByRole("link", { name: "Hash" }).click();
  await expect(page.locator("#notice-text")).toBeEmpty();
});
