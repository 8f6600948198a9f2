import { writeFileSync } from "node:fs";
import { basename, join, sep } from "node:path";

import type { Page } from "@playwright/test";

import {
  button,
  create,
  editor,
  expect,
  goTo,
  inRepository,
  linkTo,
  mixlab,
  press,
  read,
  saved,
  setting,
  squeeze,
  test,
  visit,
  write,
} from "./support";

const INSERTION = "tests/pages/insertion.mixal";
const ACCEPT = "Add these settings and run";

const green = (page: Page) => page.locator(".conclusions.holds");
const headline = (page: Page) => page.locator(".conclusions li").first();
const marks = (page: Page, status: string) => page.locator(`#editor .claim-status.${status}`);

async function analyse(page: Page, text: string) {
  await write(page, text);
  await press(page, "Analyse");
}

for (const { name, formula, lines, right, wrong } of [
  {
    name: "c",
    formula: "search = 7C+4A+17-3S+2S1",
    lines: 27,
    right: "CMPA TABLE,1(KEY) C − 1",
    wrong: "CMPA TABLE,1(KEY) C",
  },
  { name: "l", formula: "search = 7C+9E+21-4S", lines: 19, right: "C + E − 1", wrong: "C − 1" },
  {
    name: "d",
    formula: "total = 8C+19A+B+26-13S-17S1",
    lines: 27,
    right: "DEC1\t1,2\tC − 1",
    wrong: "DEC1\t1,2\tC",
  },
]) {
  test(`Program ${name.toUpperCase()} is proved with no settings, and a typo in it is shown`, async ({
    page,
  }) => {
    const text = read(`tests/pages/${name}.mixal`);
    await page.setViewportSize({ width: 1280, height: 1000 });
    await visit(page, "#view=analyse");
    await analyse(page, text);
    await expect(green(page)).toContainText(formula);
    await expect(marks(page, "proved")).toHaveCount(lines);
    await expect(page.locator("#problems li:visible")).toHaveCount(0);
    expect((await saved(page)).text).toBe(text);

    await analyse(page, text.replace(right, wrong));
    await expect(page.locator(".conclusions.fails li").first()).toHaveText(/^FAILED: 1\b/);
    await expect(green(page)).toHaveCount(0);
    await expect(marks(page, "wrong")).toHaveCount(1);
    await expect(marks(page, "proved")).toHaveCount(0);
    await expect(page.locator(".cm-line.failed")).toContainText(wrong);
    await expect(page.locator(".cm-line.in-equation")).not.toHaveCount(0);
    await expect(page.getByRole("group", { name: "breaks Kirchhoff's law" })).toContainText("must have");
    await expect(page.locator("#problems .error")).toHaveCount(1);
  });
}

test("each jump is an arrow beside the listing, in Analyse alone", async ({ page }) => {
  await visit(page, "#view=analyse");
  await analyse(page, "S ENT1 3\n1H DEC1 1\n NOP\n J1P 1B\n J1N OUT\n NOP");
  const pieces = page.locator("#editor .arrows path");
  await expect(pieces).toHaveCount(6);
  const paths = await pieces.evaluateAll((all) => all.map((path) => path.getAttribute("d") ?? ""));
  const parts = paths.map((path) => [
    path.includes("V"),
    path.includes("l4 3l-4 3"),
    path.includes("l-4 3l4 3"),
  ]);
  // For each line: whether it has a vertical piece, a head that points at it, and a head that points away.
  expect(parts.map((has) => has.map(Number).join(""))).toEqual(["000", "110", "100", "100", "001", "000"]);
  await goTo(page, "Write and run");
  await expect(pieces).toHaveCount(0);
});

test("a search is offered --insert, which goes in its text", async ({ page }) => {
  await visit(page, "#view=analyse");
  await analyse(page, read("tests/pages/c.mixal"));
  await press(page, ACCEPT);
  await expect(green(page).locator("li").first()).toHaveText(/^ok:.*\b27\b.*\b\d+ runs/);
  await expect(setting(page, "insert")).toHaveValue("K=hashed(M,N)");
  await expect(button(page, ACCEPT)).toHaveCount(0);
  await expect(page.locator("#results svg").first()).toContainText("S = 0");
});

test("a listing that needs runs is not green until it has the tables of measure", async ({ page }) => {
  await visit(page, "#view=analyse");
  await analyse(page, read(INSERTION));
  await expect(page.locator(".conclusions.incomplete")).toContainText("time = 9B+10N-3A-9");
  await expect(marks(page, "untested")).toHaveCount(7);
  await press(page, ACCEPT);
  await expect(green(page).locator("li")).toHaveText([/^ok:.*\b12\b.*\b46232\b/, "time = 9B+10N-3A-9"]);
  await expect(marks(page, "held")).toHaveCount(7);
  await expect(page.locator("#results svg").first()).toContainText(/Time.* N/);
  const flags = ["--for", "N=2..8", "--given", "INPUT+1=perm(N)", "--all"];
  const expected = mixlab("measure", inRepository(INSERTION), ...flags).stdout;
  const sections = await page.locator(".part section").allInnerTexts();
  expect(sections.map(squeeze)).toEqual(expected.split("\n\n").slice(1, -1).map(squeeze));

  // The settings belonged to the previous listing, so the next listing has none.
  await analyse(page, read("tests/pages/l.mixal"));
  await expect(green(page)).toContainText(/ok:.*\b19\b.*proved/);
  await expect(setting(page, "given")).toHaveValue("");
});

test("a guess that would fault is neither run nor offered", async ({ page }) => {
  await visit(page, "#view=analyse");
  await analyse(page, "S ENT1 N 1\n LDA X,1 1\n LDA 3999,1 1");
  await expect(page.locator("#results")).toContainText("Nothing was run");
  await expect(button(page, ACCEPT)).toHaveCount(0);
  await expect(page.locator("#results")).not.toContainText("fault");
});

test("a claim that fails is the headline, and settings that fail are not green", async ({ page }) => {
  const form = { for: "N=2..4", given: "INPUT+1=perm(N)", claim: "ave B = N" };
  await visit(page, `${linkTo({ text: read(INSERTION), form })}&view=analyse`);
  await press(page, "Analyse");
  await expect(headline(page)).toContainText(/^FAILED:.*ave B = N.*wrong/);
  await analyse(page, `${read("tests/pages/l.mixal")}* mixlab: --define M=7 --given K=perm(-1)`);
  await expect(headline(page)).toHaveText(/^FAILED:.*not be run/);
  await expect(page.locator("#results")).toContainText(/proved.*Kirchhoff/);
});

test("two programs get the table and the plot of measure", async ({ page }, info) => {
  const flags =
    "* mixlab: --define M=7 --for N=1..4 --given VACANCIES=M-1 --insert K=hashed(M,N) --runs 200\n";
  await visit(page, "#view=analyse");
  for (const name of ["l", "d"])
    await create(page, `${name}.mixal`, read(`tests/pages/${name}.mixal`) + flags);
  await page.getByText("Compare with your other programs").click();
  await page.getByRole("checkbox", { name: "l.mixal" }).check();
  await press(page, "Compare");
  await expect(green(page).locator("li").first()).toHaveText(/^ok:.*every program/);
  await expect(page.locator("#results svg").first()).toContainText(/d S = 1.*l S = 1/s);
  const folder = info.outputPath("");
  const files = ["d", "l"].map((name) => join(folder, `${name}.mixal`));
  for (const file of files) writeFileSync(file, read(`tests/pages/${basename(file)}`) + flags);
  const expected = squeeze(mixlab("measure", ...files, "--all").stdout.replaceAll(folder + sep, ""));
  const table = squeeze(await page.locator(".part section").first().innerText());
  expect(table).toContain("d.mixal l.mixal");
  expect(expected).toContain(table);

  await editor(page).press("ControlOrMeta+End");
  await page.keyboard.insertText("* mixlab: --claim 'ave C = 9'");
  await press(page, "Compare");
  await expect(headline(page)).toHaveText(/^wrong:[^.]*d\.mixal$/);
});

test("a sample has the same random inputs as on the command line", async ({ page }) => {
  const form = { for: "N=20,40", given: "INPUT+1=distinct(1..999,N)", runs: "50", seed: "7" };
  await visit(page, `${linkTo({ text: read(INSERTION), form })}&view=analyse`);
  await press(page, "Analyse");
  const flags = Object.entries(form).flatMap(([flag, value]) => [`--${flag}`, value]);
  const expected = mixlab("measure", inRepository(INSERTION), ...flags).stdout.split("\n\n");
  const time = page.locator(".part section").first();
  await expect(time).toContainText(/50 [a-z]/);
  expect(expected.map(squeeze)).toContain(squeeze(await time.innerText()));
});

test("runs on keys that were never given are not green", async ({ page }) => {
  await visit(page, `${linkTo({ text: read(INSERTION), form: { for: "N=2..4" } })}&view=analyse`);
  await press(page, "Analyse");
  await expect(page.locator(".conclusions.incomplete")).toContainText(/INPUT.*--given/);
  await expect(page.locator(".conclusions.holds")).toHaveCount(0);
});

test("a long analysis shows its progress, and can be stopped", async ({ page }) => {
  const form = { for: "N=1000", given: "INPUT+1=perm(N)", runs: "100000" };
  await visit(page, `${linkTo({ text: read(INSERTION), form })}&view=analyse`);
  await press(page, "Analyse");
  await expect(page.locator("#analysis-status")).toContainText(/\de\d+u.*--/);
  await expect(page.getByRole("progressbar")).toHaveAttribute("value", /\d/);
  await expect(marks(page, "proved")).toHaveCount(5);
  await press(page, "Stop");
  await expect(page.locator("#analysis-status")).toHaveText("Stopped.");
  await expect(headline(page)).toHaveText("incomplete: the runs were stopped");
});
