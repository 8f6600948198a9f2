import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";

import { test as base, expect, type Page } from "@playwright/test";

import { inRepository, PAGE, visit } from "../browser";

export { expect, inRepository, PAGE, visit };

/** Every test fails on a request, a console error, an uncaught exception or a dialog. */
export const test = base.extend({
  context: async ({ context }, use) => {
    const faults: string[] = [];
    context.on("request", (request) => {
      const url = request.url();
      if (url.split("#")[0] !== PAGE && !url.startsWith("blob:")) faults.push(`request: ${url}`);
    });
    context.on("console", (message) => {
      if (["error", "warning"].includes(message.type())) faults.push(`console: ${message.text()}`);
    });
    context.on("weberror", (error) => faults.push(`uncaught: ${error.error().message}`));
    context.on("dialog", (dialog) => {
      faults.push(`dialog: ${dialog.message()}`);
      void dialog.dismiss();
    });
    await use(context);
    expect(faults).toEqual([]);
  },
});

/** Runs the binary that `cargo test` or `cargo build` has built. */
export function mixlab(...args: string[]) {
  const ran = spawnSync(inRepository("target/debug/mixlab"), args, { input: "", encoding: "utf8" });
  if (ran.error) throw new Error(`run \`cargo build\` first: ${ran.error.message}`);
  return ran;
}

export const read = (path: string) => readFileSync(inRepository(path), "utf8");
export const squeeze = (text: string) => text.replace(/\s+/g, " ").trim();

export const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
export const press = (page: Page, name: string) => button(page, name).click();
export const editor = (page: Page) => page.getByRole("textbox", { name: "MIXAL source" });
export const setting = (page: Page, flag: string) => page.locator(`[data-flag="${flag}"]`);

/**
 * Makes a link by following docs/formats.md, without the page's code. A program with a `form` uses version 1.
 */
export const linkTo = (draft: object) =>
  `#program=${"form" in draft ? 1 : 2}.${deflateSync(JSON.stringify(draft)).toString("base64url")}`;

export const goTo = (page: Page, view: string) => page.getByRole("link", { name: view, exact: true }).click();
export const ownPrograms = (page: Page) => page.locator("#programs optgroup[label='Your programs'] option");

/** Fills a settings field, and first shows it if it is hidden. */
export async function set(page: Page, flag: string, value: string) {
  if (await setting(page, flag).isHidden()) await press(page, "More settings");
  await setting(page, flag).fill(value);
}

/** Pastes a text over the whole text of the editor. */
export async function write(page: Page, text: string) {
  await editor(page).press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

export async function saved(page: Page, by = "Save") {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, by)]);
  return { name: download.suggestedFilename(), text: readFileSync(await download.path(), "utf8") };
}

/** Opens a text as a file, so that it becomes one of the user's programs. */
export async function create(page: Page, name: string, text: string) {
  await page.locator("#file").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  await expect(page.getByLabel("Name", { exact: true })).toHaveValue(name);
}

export async function runToEnd(page: Page) {
  await press(page, "Run");
  await expect(page.locator("#machine")).toHaveAttribute("data-status", /finished|failed/);
}
