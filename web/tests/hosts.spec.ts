import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

import { test as base, expect } from "@playwright/test";

import { PAGE } from "../browser";

/**
 * A server on the loopback address. It serves the page with the policy given in the query, or inside a frame.
 */
const test = base.extend<{ host: string }>({
  // eslint-disable-next-line no-empty-pattern
  host: async ({}, use) => {
    const server = createServer((request, response) => {
      const { pathname, searchParams } = new URL(request.url ?? "", "http://127.0.0.1");
      response.writeHead(200, {
        "Content-Type": "text/html",
        "Content-Security-Policy": searchParams.get("policy") ?? "",
      });
      const frame = '<iframe sandbox="allow-scripts" src="/" width="1200" height="700"></iframe>';
      response.end(pathname === "/framed" ? frame : readFileSync(new URL(PAGE)));
    });
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    await use(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    server.closeAllConnections();
    server.close();
  },
});

for (const policy of ["worker-src 'none'", "script-src 'unsafe-inline' blob:"]) {
  test(`a host with the policy ${policy} is named as the cause`, async ({ page, host }) => {
    await page.goto(`${host}/?policy=${encodeURIComponent(policy)}`);
    await expect(page.locator("#loading")).toContainText("worker-src blob:");
  });
}

test("a host that blocks the script gets a message too", async ({ page, host }) => {
  await page.goto(`${host}/?policy=script-src 'none'`);
  await expect(page.getByText("the page's script has been blocked")).toHaveCSS("opacity", "1");
});

test("the page works in a frame with no forms and no storage", async ({ page, host }) => {
  await page.goto(`${host}/framed`);
  const frame = page.frameLocator("iframe");
  await frame.getByLabel("Speed").selectOption("at once");
  await frame.getByRole("button", { name: "Insert" }).click();
  await expect(frame.locator("#outcome")).toContainText("83 is absent");
  await frame.getByLabel("Key", { exact: true }).press("Enter");
  await expect(frame.locator("#outcome")).toContainText("83 is found");
});

test("a hosted page makes a whole link", async ({ page, host }) => {
  await page.goto(`${host}/#example=l`);
  await page.getByRole("button", { name: "Link" }).click();
  await expect(page.getByLabel("Copy this link")).toHaveValue(new RegExp(`^${host}/#program=2`));
});
