// Searches for the mixlab binary. Nothing here needs VS Code, so `npm test` can test it.

import { existsSync, realpathSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";

export const NAME: string = process.platform === "win32" ? "mixlab.exe" : "mixlab";

export interface Surroundings {
  /** The value of `mixlab.path`. */
  setting: string;
  /** The folders that are open in the editor. */
  folders: string[];
  isTrusted: boolean;
  home: string;
  environment: NodeJS.ProcessEnv;
}

/** The result of the search. `untrusted` means that the binary could only come from an untrusted folder. */
export type Finding = { kind: "found"; path: string } | { kind: "missing" | "untrusted" };

function candidates(setting: string, { folders, home, environment }: Surroundings): string[] {
  if (isPath(setting)) return [resolve(folders[0] ?? home, setting)];
  // An editor that is started from the desktop often lacks the folders that a shell adds to the PATH.
  const cargo = join(environment.CARGO_HOME ?? join(home, ".cargo"), "bin");
  const places = [...(environment.PATH?.split(delimiter) ?? []), cargo].filter(isAbsolute);
  return places.map((place): string => join(place, setting || NAME));
}

/** Returns whether the setting is a path. Otherwise it is only a name, to be looked for on the PATH. */
function isPath(setting: string): boolean {
  return setting.includes("/") || setting.includes("\\");
}

/**
 * Returns whether a path passes through a folder, so that the folder's contents decide which program runs.
 */
function passesThrough(path: string, folder: string): boolean {
  if (!existsSync(folder)) return false;
  const real = realpathSync.native(folder);
  // Each part of the path may be a symbolic link, into the folder or out of it.
  for (let step = path; ; step = dirname(step)) {
    const fromFolder = relative(real, realpathSync.native(step));
    if (fromFolder.split(sep)[0] !== ".." && !isAbsolute(fromFolder)) return true;
    if (step === dirname(step)) return false;
  }
}

export function search(surroundings: Surroundings): Finding {
  const { folders, isTrusted, home } = surroundings;
  const setting = surroundings.setting.replace(/^~(?=[/\\])/, (): string => home);
  const untrusted = isTrusted ? [] : folders;
  if (untrusted.length > 0 && isPath(setting) && !isAbsolute(setting)) return { kind: "untrusted" };
  const existing = candidates(setting, surroundings)
    .flatMap((path): string[] => (process.platform === "win32" ? [`${path}.exe`, path] : [path]))
    .filter(existsSync);
  // An absolute setting, the PATH and CARGO_HOME can also point into an untrusted folder.
  const path = existing.find(
    (path): boolean => !untrusted.some((folder): boolean => passesThrough(path, folder)),
  );
  if (path !== undefined) return { kind: "found", path };
  return { kind: existing.length > 0 ? "untrusted" : "missing" };
}
