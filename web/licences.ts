// Collects the licence notices for the third-party code in the page, the extension or a binary.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

interface Crate {
  name: string;
  version: string;
  license: string | null;
  source: string | null;
  manifest_path: string;
}

function cargo(command: string): string {
  return execFileSync("cargo", [...command.split(" "), "--locked"], { encoding: "utf8", maxBuffer: 1e8 });
}

/**
 * Returns the licence text in a folder. If there is a choice, it uses the MIT licence, which is the shortest.
 */
function notice(folder: string): string | undefined {
  const files = readdirSync(folder).filter((file): boolean => /^(LICEN[CS]E|COPYING)/i.test(file));
  const file = files.find((file): boolean => file.includes("MIT")) ?? files[0];
  return file && readFileSync(join(folder, file), "utf8");
}

/** Returns the notices of the crates that are compiled into a package for a target. */
export function ofCrates(name: string, target: string): string {
  const tree = `tree --package ${name} --target ${target} --edges normal,no-proc-macro --prefix none`;
  const used = cargo(tree).split("\n");
  return (JSON.parse(cargo("metadata --format-version 1")) as { packages: Crate[] }).packages
    .filter(({ name, version, source }): boolean => source !== null && used.includes(`${name} v${version}`))
    .map(
      ({ name, license, manifest_path }): string => `${name}\n\n${notice(dirname(manifest_path)) ?? license}`,
    )
    .join("\n\n");
}

/** Returns the notices of the npm packages that contain these files. */
export function ofPackages(files: string[]): string {
  const folders = files.flatMap((file): string[] => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  return [...new Set(folders)]
    .sort()
    .map((folder): string => `${folder.replace(/.*node_modules\//, "")}\n\n${notice(folder)}`)
    .join("\n\n");
}
