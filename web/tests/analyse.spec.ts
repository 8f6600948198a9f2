import { expect, inRepository, linkTo, mixlab, press, read, squeeze, test, visit } from "./support";

const INSERTION = "tests/pages/insertion.mixal";

test("a sample is the command line's, draw for draw", async ({ page }) => {
  const form = { for: "N=20,40", given: "INPUT+1=distinct(1..999,N)", runs: "50", seed: "7" };
  await visit(page, `${linkTo({ text: read(INSERTION), form })}&view=analyse`);
  await press(page, "Analyse");
  const flags = Object.entries(form).flatMap(([flag, value]) => [`--${flag}`, value]);
  const expected = mixlab("measure", inRepository(INSERTION), ...flags).stdout.split("\n\n");
  const time = page.locator("#results section").first();
  await expect(time).toContainText("50 drawn");
  expect(expected.map(squeeze)).toContain(squeeze(await time.innerText()));
});

test("runs on keys that were never given are not green", async ({ page }) => {
  await visit(page, `${linkTo({ text: read(INSERTION), form: { for: "N=2..4" } })}&view=analyse`);
  await press(page, "Analyse");
  await expect(page.locator(".conclusions.incomplete")).toContainText("INPUT, which was never given");
  await expect(page.locator(".conclusions.holds")).toHaveCount(0);
});

test("a long analysis shows its progress, and can be stopped", async ({ page }) => {
  const form = { for: "N=1000", given: "INPUT+1=perm(N)", runs: "100000" };
  await visit(page, `${linkTo({ text: read(INSERTION), form })}&view=analyse`);
  await press(page, "Analyse");
  await expect(page.locator("#analysis-status")).toContainText("this will take a while");
  await expect(page.getByRole("progressbar")).toHaveAttribute("value", /\d/);
  await press(page, "Stop");
  await expect(page.locator("#analysis-status")).toHaveText("Stopped.");
});
