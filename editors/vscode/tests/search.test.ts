// Tests which binary the extension finds, in a trusted folder and in an untrusted folder.

import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";

import { type Finding, NAME, search, type Surroundings } from "../src/search";

const home = mkdtempSync(join(tmpdir(), "mixlab-"));
after(() => rmSync(home, { recursive: true }));

/**
 * The open folder, and another folder whose name starts with the same letters. Each has a binary in `bin`.
 */
const [work, tools] = [join(home, "work"), join(home, "work-tools")];
for (const folder of [work, tools]) {
  mkdirSync(join(folder, "bin"), { recursive: true });
  writeFileSync(join(folder, "bin", NAME), "");
}
symlinkSync(work, join(home, "inward"));
symlinkSync(tools, join(work, "outward"));

function find(changes: Partial<Surroundings>): Finding {
  return search({ setting: "", folders: [work], isTrusted: false, home, environment: {}, ...changes });
}

function foundIn(folder: string): Finding {
  return { kind: "found", path: join(folder, "bin", NAME) };
}

test("a folder supplies the binary only if it is trusted, however the path reaches it", () => {
  const ways: [Partial<Surroundings>, string][] = [
    [{ setting: "bin/mixlab" }, work],
    [{ setting: "../work-tools/bin/mixlab" }, tools],
    [{ setting: "~/work/bin/mixlab" }, work],
    [{ setting: join(work, "bin/mixlab") }, work],
    [{ setting: join(work, "bin/mixlab"), folders: [tools, work] }, work],
    [{ setting: join(work, "bin/mixlab"), folders: [join(home, "inward")] }, work],
    [{ setting: "~/inward/bin/mixlab" }, join(home, "inward")],
    [{ setting: "~/work/outward/bin/mixlab" }, join(work, "outward")],
    [{ environment: { PATH: join(work, "bin") } }, work],
    [{ environment: { CARGO_HOME: work } }, work],
  ];
  for (const [way, folder] of ways) {
    assert.deepEqual(find(way), { kind: "untrusted" }, JSON.stringify(way));
    assert.deepEqual(find({ ...way, isTrusted: true }), foundIn(folder));
  }
});

test("a binary outside the folder is used although the folder is not trusted", () => {
  const PATH = [join(work, "bin"), join(tools, "bin")].join(delimiter);
  assert.deepEqual(find({ environment: { PATH } }), foundIn(tools));
  assert.deepEqual(find({ setting: "~/work-tools/bin/mixlab" }), foundIn(tools));
  assert.deepEqual(find({ setting: "work-tools/bin/mixlab", folders: [] }), foundIn(tools));
});

test("a relative entry of the PATH is never used", (context) => {
  const earlier = process.cwd();
  process.chdir(work);
  context.after(() => process.chdir(earlier));
  const environment = { PATH: ["", ".", "bin"].join(delimiter), CARGO_HOME: "." };
  assert.deepEqual(find({ environment, isTrusted: true }), { kind: "missing" });
});
