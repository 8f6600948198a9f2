import type { Page } from "@playwright/test";

import { expect, linkTo, press, read, test, visit } from "./support";

const SORT = `${read("tests/pages/insertion.mixal")}* mixlab: --for N=10,100,1000 --given INPUT+1=perm(N) --runs 9`;

/** Returns the chart texts that are drawn smaller than 12 px, are cut off, or overlap another text. */
function badTexts(page: Page) {
  return page.locator(".plot svg:visible").evaluateAll((charts) =>
    charts.flatMap((chart) => {
      const frame = chart.getBoundingClientRect();
      const texts = [...chart.querySelectorAll("text")].filter((text) => text.textContent.trim());
      const boxes = texts.map((text) => text.getBoundingClientRect());
      const isBad = (text: SVGTextElement, i: number) => {
        const { left, right, top, bottom } = text.getBoundingClientRect();
        const { a = 0, b = 0 } = text.getScreenCTM() ?? {};
        const overlaps = (box: DOMRect, j: number) =>
          j !== i &&
          box.left + 2 < right &&
          left + 2 < box.right &&
          box.top + 3 < bottom &&
          top + 3 < box.bottom;
        return (
          parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b) < 12 ||
          left < frame.left - 3 ||
          right > Math.min(frame.right, innerWidth) + 1 ||
          bottom > frame.bottom + 1 ||
          boxes.some(overlaps)
        );
      };
      return texts.filter(isBad).map((text) => text.textContent.trim());
    }),
  );
}

async function resizeAndInspect(page: Page, legend: string) {
  for (const [width, height] of [
    [360, 740],
    [1024, 768],
    [1920, 1080],
  ] as const) {
    const chart = page.locator(".plot svg:visible").first();
    const before = await chart.getAttribute("width");
    await page.setViewportSize({ width, height });
    await expect(chart).not.toHaveAttribute("width", before ?? "");
    await expect(chart).toContainText(legend);
    await expect.poll(() => badTexts(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
  }
}

test("the charts of Analyse are drawn for the space that they have", async ({ page }) => {
  const name = "a sort with a name that is much too long for one line of a phone";
  await visit(page, `${linkTo({ name, text: SORT })}&view=analyse`);
  await press(page, "Analyse");
  await resizeAndInspect(page, "a sort with");
});

for (const [fragment, legend] of [
  ["#example=d&view=hash", "unsuccessful"],
  [`${linkTo({ text: read("tests/pages/c.mixal") })}&view=hash`, "Program D"],
] as const) {
  test(`the charts of Hash are drawn for the space that they have, with ${legend} in the legend`, async ({
    page,
  }) => {
    await visit(page, fragment);
    await press(page, "Fill at random");
    await expect(page.locator("#means h3").first()).toContainText(/\b1000\b/);
    await expect(page.locator("#means")).toHaveAttribute("aria-busy", "false");
    await resizeAndInspect(page, legend);
  });
}

test("a phone shows the clock, the result and the table during a search, and every column", async ({
  page,
}) => {
  await page.setViewportSize({ width: 360, height: 740 });
  await visit(page);
  await press(page, "Insert");
  for (const id of ["hash-clock", "outcome", "instruction", "slots"]) {
    await expect(page.locator(`#${id}`)).toBeInViewport({ ratio: 1 });
  }
  await page.locator("#source").scrollIntoViewIfNeeded();
  await expect(page.locator("#hash-clock")).toBeInViewport();
  await press(page, "Fill at random");
  await expect(page.locator("#means h3")).toContainText(/\b1000\b/);
  expect(await page.locator("#means .wide").evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
});

test("a projector shows the remarks, and the plot beside the largest table", async ({ page }) => {
  await page.setViewportSize({ width: 1024, height: 768 });
  await visit(page, "#example=table1&view=hash");
  await expect(page.getByText("add k2-8")).toBeVisible();
  await page.getByRole("radio", { name: "Program C" }).check();
  await expect(page.getByText("C1. Hash.")).toBeInViewport();
  await page.getByRole("combobox", { name: "Slots" }).selectOption("53");
  await expect(page.locator("#slots li")).toHaveCount(53);
  await press(page, "Fill at random");
  await expect(page.locator("#means h3")).toContainText(/\b1000\b/);
  await expect(page.locator("#means svg")).toBeInViewport({ ratio: 1 });
});
