// The flags with which a file is run, which the workspace remembers.

import { type Memento, type Uri, window } from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";

/** The flags that one command takes, and a note for each flag that it does not. */
export interface Selection {
  flags: string[];
  notes: string[];
}

function key(file: Uri): string {
  return `flags ${file.toString()}`;
}

/** Words, as a shell parts them at blanks and quotes. A backslash is itself, for Windows's paths. */
export function flagsOf(file: Uri, memory: Memento): string[] {
  const words = memory.get(key(file), "").match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? [];
  return words.map((word): string => word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
}

/** Only the binary knows which command takes which flag, so its language server is asked. */
export async function selectFlags(
  client: LanguageClient | undefined,
  command: string,
  flags: string[],
): Promise<Selection> {
  // An older binary has no answer. The command then gets all the flags, and refuses any that it lacks.
  const all: Selection = { flags, notes: [] };
  if (!client) return all;
  return client.sendRequest<Selection>("mixlab/flags", { command, flags }).catch((): Selection => all);
}

export async function askForFlags(file: Uri, memory: Memento): Promise<void> {
  const flags = await window.showInputBox({
    prompt:
      "Flags with which to run, debug, check and analyse this file. Each command uses the flags that it takes.",
    placeHolder: "--define N=8 --given 'X+1=perm(N)'",
    value: memory.get(key(file), ""),
  });
  if (flags !== undefined) {
    await memory.update(key(file), flags || undefined);
  }
}
