// Tries one task in each view in Firefox. Playwright can drive only its own build of Firefox, so these tests
// use Puppeteer.

import { test as base, expect } from "@playwright/test";
import { launch, type Page } from "puppeteer-core";

import { onPath, PAGE } from "../browser";
import { linkTo, read } from "./support";

const test = base.extend<{ firefox: Page }>({
  // eslint-disable-next-line no-empty-pattern
  firefox: async ({}, use) => {
    const executablePath = process.env.FIREFOX ?? onPath("firefox-esr", "firefox");
    const browser = await launch({
      browser: "firefox",
      executablePath,
      defaultViewport: { width: 1280, height: 720 },
    });
    const [page, faults] = [await browser.newPage(), [] as unknown[]];
    page.on("pageerror", (error) => faults.push(error));
    await use(page);
    await browser.close();
    expect(faults).toEqual([]);
  },
});

async function visit(page: Page, fragment: string) {
  await page.goto(PAGE + fragment);
  await page.waitForSelector("body[data-view]");
}

async function shows(page: Page, selector: string, text: string | RegExp) {
  const texts = () => page.$$eval(selector, (all) => all.map((one) => one.textContent).join());
  await expect.poll(texts).toMatch(text);
}

test("Hash plays a search, and draws the means", async ({ firefox }) => {
  await visit(firefox, "");
  await firefox.click("#insert");
  await shows(firefox, "#verdict", "exactly as the formula predicts");
  await firefox.click("#fill");
  await shows(firefox, "#means h3", /\b1000\b/);
  await shows(firefox, "#means svg", "unsuccessful");
});

test("Write and run prints the primes", async ({ firefox }) => {
  await visit(firefox, "#example=primes");
  await firefox.click("#run");
  await shows(firefox, "#outputs", "3571");
});

test("Analyse proves Program L, and measures it", async ({ firefox }) => {
  await visit(firefox, `${linkTo({ text: read("tests/pages/l.mixal") })}&view=analyse`);
  await firefox.click("#analyse");
  await shows(firefox, ".conclusions.holds", "search = 7C+9E+21-4S");
  await firefox.waitForSelector("#editor .arrows svg", { visible: true });
  await firefox.click(".offer button");
  await shows(firefox, "#results svg", /Time.* N/);
});
