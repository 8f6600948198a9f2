// The flags with which a file is run, which the workspace remembers.

import { type Memento, type Uri, window } from "vscode";

function key(file: Uri): string {
  return `flags ${file.toString()}`;
}

/** Words, as a shell parts them at blanks and quotes. A backslash is itself, for Windows's paths. */
export function flagsOf(file: Uri, memory: Memento): string[] {
  const words = memory.get(key(file), "").match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? [];
  return words.map((word): string => word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
}

export async function askForFlags(file: Uri, memory: Memento): Promise<void> {
  const flags = await window.showInputBox({
    prompt: "Flags with which to run, debug, check and analyse this file",
    placeHolder: "--define N=8 --given 'X+1=perm(N)'",
    value: memory.get(key(file), ""),
  });
  if (flags !== undefined) {
    await memory.update(key(file), flags || undefined);
  }
}
