// Helpers for the tests, the benchmark and the screenshot: they find the page, and a Chromium to open it in.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

import type { LaunchOptions, Page } from "@playwright/test";

export const PAGE = new URL("../target/web/mixlab.html", import.meta.url).href;

export function inRepository(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

export function onPath(...names: string[]): string | undefined {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  return names
    .flatMap((name): string[] => folders.map((folder): string => join(folder, name)))
    .find(existsSync);
}

export const LAUNCH: LaunchOptions = {
  executablePath: process.env.CHROMIUM ?? onPath("chromium", "chromium-browser", "google-chrome"),
};

/** Opens the page, and waits until it can be used. */
export async function visit(page: Page, fragment = ""): Promise<void> {
  await page.goto(PAGE + fragment);
  await page.locator("body[data-view]").waitFor();
}
