import { readdirSync } from "node:fs";

import { expect, inRepository, mixlab, press, set, squeeze, test, visit } from "./support";

interface RunJson {
  status: string;
  time: number;
  overflow: boolean;
  comparison: string;
  registers: Record<string, string>;
  fault?: { message: string };
  output: Record<string, string[]>;
  profile: { count: number; time: number; line: number | null }[];
}

const OUTPUT_UNITS = { 17: "Card punch", 18: "Printer", 19: "Typewriter" };
const inFolder = (folder: string) => readdirSync(inRepository(folder)).map((name) => `${folder}/${name}`);
const runs = [
  ...inFolder("tests/cases").map((path) => ({ path, byteSize: "64" })),
  ...inFolder("mixal/examples").map((path) => ({ path, byteSize: "100" })),
  ...inFolder("benches/programs").map((path) => ({ path, byteSize: "100" })),
];

// Tall enough for the editor to draw every line.
test.use({ viewport: { width: 1280, height: 2400 } });

for (const { path, byteSize } of runs) {
  test(`${path} gives what the command line gives`, async ({ page }) => {
    const ran = mixlab("run", inRepository(path), "--json", "--profile", "--byte-size", byteSize);
    const outcome = JSON.parse(ran.stdout) as RunJson;
    await visit(page, "#view=run");
    await page.locator("#file").setInputFiles(inRepository(path));
    await expect(page.locator("#programs")).toContainText(`${path.split("/").pop() ?? ""},`);
    if (byteSize !== "64") await set(page, "byte-size", byteSize);
    await press(page, "Run");

    if (outcome.status === "refused") {
      const expected = ran.stderr.replaceAll(inRepository(path.replace(/[^/]*$/, "")), "");
      await expect(page.locator("#refusal")).toHaveText(expected);
      return;
    }
    const status = outcome.status === "fault" ? "failed" : "finished";
    await expect(page.locator("#machine")).toHaveAttribute("data-status", status);
    await expect(page.locator("#clock")).toHaveText(`${outcome.time}u`);
    await expect(page.locator("#run-message")).toContainText(outcome.fault?.message ?? /halted/i);
    await expect(page.locator("#registers .value")).toHaveText(Object.values(outcome.registers));
    await expect(page.locator("#flags > *")).toHaveText([
      `Overflow ${outcome.overflow ? "on" : "off"}`,
      `Comparison ${outcome.comparison}`,
    ]);
    for (const [unit, name] of Object.entries(OUTPUT_UNITS)) {
      const output = await page.getByRole("group", { name }).allTextContents();
      expect(output.join("")).toBe((outcome.output[unit] ?? []).map((line) => `${line}\n`).join(""));
    }
    const lines = outcome.profile.filter(({ line }) => line).sort((a, b) => Number(a.line) - Number(b.line));
    await expect(page.locator(".notes-0 .tally:visible")).toHaveText(lines.map(({ count }) => String(count)));
    await expect(page.locator(".notes-1 .tally:visible")).toHaveText(lines.map(({ time }) => `${time}u`));
    for (const [, warning = ""] of ran.stderr.matchAll(/^warning: (.*?)( \(\d+ more .*)?$/gm)) {
      const said = async () =>
        squeeze((await page.locator("#problems, #run-message").allInnerTexts()).join(" "));
      await expect
        .poll(async () => (await said()).replaceAll("`", ""))
        .toContain(warning.replaceAll("`", ""));
    }
  });
}
