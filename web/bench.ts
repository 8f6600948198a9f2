// `npm run bench` measures the page's speed against GNU MDK, its start-up time, and its memory use while a
// program prints endlessly.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { chromium, type Page } from "@playwright/test";

import { inRepository, LAUNCH, onPath, visit } from "./browser";

/** The headline figure is the mean of the first three programs, as in `cargo bench`. */
const PROGRAMS = ["primes", "heapsort", "hash", "digits", "rewrite", "modular"];
const ROUNDS = 7;
const OPENINGS = 9;

interface Timing {
  seconds: number;
  printed: string;
}

/** Calls `use` with a page in a new browser, so that nothing is already compiled or cached. */
async function withPage<T>(use: (page: Page) => Promise<T>): Promise<T> {
  const browser = await chromium.launch(LAUNCH);
  try {
    return await use(await browser.newPage());
  } finally {
    await browser.close();
  }
}

async function open(page: Page, name: string, buffer: Buffer): Promise<void> {
  await visit(page, "#view=run");
  await page.locator("#file").setInputFiles({ name, mimeType: "text/plain", buffer });
  await page.locator("#programs", { hasText: `${name},` }).waitFor();
}

/** Measures the time from the first press of Run until the page shows that the program has finished. */
async function timeInPage(page: Page, file: string): Promise<Timing> {
  await open(page, "p.mixal", readFileSync(file));
  const milliseconds = await page.evaluate<number>(`new Promise((resolve) => {
    const [machine, began] = [document.getElementById("machine"), performance.now()];
    const look = () => machine.dataset.status === "finished" && resolve(performance.now() - began);
    new MutationObserver(look).observe(machine, { attributes: true });
    document.getElementById("run").click();
  })`);
  return {
    seconds: milliseconds / 1000,
    printed: await page.locator("#outputs pre:visible").last().innerText(),
  };
}

function timeInMdk(file: string): Timing {
  const cwd = mkdtempSync(join(tmpdir(), "mixlab-"));
  const options = { cwd, env: { ...process.env, HOME: cwd }, stdio: "ignore" } as const;
  try {
    mkdirSync(join(cwd, ".mdk"));
    copyFileSync(file, join(cwd, "p.mixal"));
    execFileSync("mixasm", ["p.mixal"], options);
    const began = performance.now();
    execFileSync("mixvm", ["-r", "p.mix"], options);
    const seconds = (performance.now() - began) / 1000;
    return { seconds, printed: readFileSync(join(cwd, ".mdk/printer.dev"), "utf8") };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

async function compare(): Promise<void> {
  const ratios: number[] = [];
  console.log("program   page, s  MDK, s  ratio");
  for (const name of PROGRAMS) {
    const file = inRepository(`benches/programs/${name}.mixal`);
    let [ours, theirs] = [Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++) {
      const [page, mdk] = [
        await withPage((page): Promise<Timing> => timeInPage(page, file)),
        timeInMdk(file),
      ];
      if (page.printed.trim() !== mdk.printed.trim()) {
        throw new Error(`${name} prints ${page.printed} in the page, and ${mdk.printed} in MDK`);
      }
      [ours, theirs] = [Math.min(ours, page.seconds), Math.min(theirs, mdk.seconds)];
    }
    ratios.push(theirs / ours);
    console.log(
      `${name.padEnd(9)} ${ours.toFixed(3)}    ${theirs.toFixed(2)}    ${(theirs / ours).toFixed(1)}`,
    );
  }
  const mean = (some: number[]): string =>
    (some.reduce((a, b): number => a * b) ** (1 / some.length)).toFixed(1);
  console.log(`geometric mean: ${mean(ratios.slice(0, 3))} of the first three, ${mean(ratios)} of all`);
}

/** Measures the time from the start of the navigation until the first frame after the page can be used. */
async function secondsUntilReady(page: Page, fragment: string): Promise<number> {
  await page.addInitScript(`window.readyAt = new Promise((resolve) => new MutationObserver(() =>
    document.body?.dataset.view && requestAnimationFrame(() => setTimeout(() => resolve(performance.now())))
  ).observe(document, { attributeFilter: ["data-view"], subtree: true }))`);
  await visit(page, fragment);
  return (await page.evaluate<number>("readyAt")) / 1000;
}

/** Returns the resident memory of the largest renderer, which holds the page and its workers. Linux only. */
async function residentMegabytes(page: Page): Promise<number> {
  const session = await page.context().browser()?.newBrowserCDPSession();
  const all = (await session?.send("SystemInfo.getProcessInfo"))?.processInfo ?? [];
  const size = ({ id }: { id: number }): number =>
    Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))?.[1]) / 1000;
  return Math.round(Math.max(...all.filter(({ type }): boolean => type === "renderer").map(size)));
}

async function measureEndlessPrinter(page: Page): Promise<void> {
  await open(page, "p.mixal", Buffer.from("S OUT 100(18)\n JMP S\n ORIG 123\n ALF LAST\n END S\n"));
  await page.locator("#run").click();
  for (let seconds = 0; seconds <= 120; seconds += 30) {
    const megabytes = await residentMegabytes(page);
    console.log(`endless printer, ${seconds} s: ${megabytes} MB. ${await page.innerText("#omission")}`);
    if (seconds < 120) await new Promise((resolve): void => void setTimeout(resolve, 30_000));
  }
}

if (onPath("mixvm")) await compare();
else console.log("GNU MDK is not installed, so there is nothing to compare with");
for (const fragment of ["", "#example=l"]) {
  const times: number[] = [];
  for (let i = 0; i < OPENINGS; i++)
    times.push(await withPage((page): Promise<number> => secondsUntilReady(page, fragment)));
  const sorted = times.sort((a, b): number => a - b).map((time): string => time.toFixed(2));
  console.log(`mixlab.html${fragment} is ready after ${sorted.join(", ")} s`);
}
if (process.platform === "linux") await withPage(measureEndlessPrinter);
