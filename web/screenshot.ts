// `npm run screenshot` takes the README's picture.

import { chromium } from "@playwright/test";

import { inRepository, LAUNCH, visit } from "./browser";

const browser = await chromium.launch(LAUNCH);
const page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
await visit(page);
await page.getByRole("button", { name: "Insert" }).click();
await page.getByText("83 is absent").waitFor();
await page.screenshot({ path: inRepository("docs/page.png") });
await browser.close();
