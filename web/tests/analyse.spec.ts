import {
  expect,
  inRepository,
  linkTo,
  mixlab,
  press,
  read,
  setting,
  squeeze,
  test,
  visit,
  write,
} from "./support";

const INSERTION = "tests/pages/insertion.mixal";

test("a pasted page gets the tables and the plot of measure", async ({ page }) => {
  await visit(page, "#view=analyse");
  await write(page, read(INSERTION));
  await press(page, "Analyse");
  await expect(page.locator(".conclusions.holds li")).toHaveText([
    "time = 9B+10N-3A-9",
    /^the column obeys Kirchhoff's law/,
    /^note: the law assumes/,
    "ok: 12 frequencies hold in 46232 runs",
    "read a frequency column on 12 lines",
  ]);
  await expect(page.locator("#guess")).toContainText("That is a guess");
  await expect(page.locator("#results svg")).toContainText("Time against N");
  const [sizes, inputs] = [
    await setting(page, "for").inputValue(),
    await setting(page, "given").inputValue(),
  ];
  const flags = ["--for", sizes, "--given", inputs, "--all"];
  const expected = mixlab("measure", inRepository(INSERTION), ...flags).stdout;
  const sections = await page.locator("#results section").allInnerTexts();
  expect(sections.map(squeeze)).toEqual(expected.split("\n\n").slice(1, -1).map(squeeze));
});

test("a guess answers the editor's warning, and is made anew for the next listing", async ({ page }) => {
  await visit(page, "#example=page&view=analyse");
  await expect(page.locator("#problems")).toContainText("needs a value for N");
  await press(page, "Analyse");
  await expect(setting(page, "given")).toHaveValue("X+1=perm(N)");
  await expect(page.locator("#problems")).toBeEmpty();
  await write(page, read(INSERTION));
  await press(page, "Analyse");
  await expect(page.locator(".conclusions.holds")).toContainText("time = 9B+10N-3A-9");
  await setting(page, "for").fill("N=3");
  await press(page, "Analyse");
  await expect(page.locator(".conclusions.holds")).toContainText("hold in 6 runs");
});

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

test("a wrong column is shown on its line, with the right one", async ({ page }) => {
  await visit(page, "#view=analyse");
  await write(page, read(INSERTION).replace("DEC2 1          B  ", "DEC2 1          B+1"));
  await press(page, "Analyse");
  await expect(page.locator(".conclusions.fails")).toContainText("1 wrong claim among 12 frequencies");
  await expect(page.locator(".conclusions li").last()).toContainText("inputs that were guessed");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("B+1");
  await expect(page.locator("#problems")).toContainText("line 8");
});

test("with no column, one is derived beside the lines; and a wrong claim fails", async ({ page }) => {
  await visit(page, "#view=analyse");
  await write(page, "S ENT1 N\n1H LDA X,1\n DEC1 1\n J1P 1B\n");
  await setting(page, "claim").fill("max time = 4N");
  await page.keyboard.press("Enter");
  await expect(page.locator(".conclusions.fails")).toContainText("the claim is 8, and it is 9");
  await expect(page.locator(".conclusions li").first()).toHaveText("time = 4A+1");
  await expect(page.locator(".notes-0 .tally:visible")).toHaveText(["1", "A", "A", "A"]);
});

test("a long analysis shows its progress, and can be stopped", async ({ page }) => {
  const form = { for: "N=1000", given: "INPUT+1=perm(N)", runs: "100000" };
  await visit(page, `${linkTo({ text: read(INSERTION), form })}&view=analyse`);
  await press(page, "Analyse");
  await expect(page.locator("#analysis-status")).toContainText("this will take a while");
  await expect(page.getByRole("progressbar")).toHaveAttribute("value", /\d/);
  await press(page, "Stop");
  await expect(page.locator("#analysis-status")).toHaveText("Stopped.");
  await page.getByRole("link", { name: "try a sample" }).click();
  await expect(setting(page, "for")).toHaveValue("");
  await press(page, "Analyse");
  await expect(page.locator("#results")).toContainText("ave time = 5N+3H(N)");
});
