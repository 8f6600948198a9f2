// The flags for running each file. They are stored in the workspace.

import { type Memento, type Uri, window } from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";

/** The flags that one command accepts, and a note for each flag that it does not accept. */
export interface Selection {
  flags: string[];
  notes: string[];
}

function key(file: Uri): string {
  return `flags ${file.toString()}`;
}

/**
 * Returns a file's flags, split at spaces and unquoted as in a shell. A backslash is an ordinary character,
 * because Windows paths contain it.
 */
export function flagsOf(file: Uri, memory: Memento): string[] {
  const words = memory.get(key(file), "").match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? [];
  return words.map((word): string => word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
}

/**
 * Selects the flags that a command accepts. Only the binary knows these, so this asks its language server.
 */
export async function selectFlags(
  client: LanguageClient | undefined,
  command: string,
  flags: string[],
): Promise<Selection> {
  // An older binary cannot answer. The command then gets all the flags, and refuses any that it does not
  // accept.
  const all: Selection = { flags, notes: [] };
  if (!client) return all;
  return client.sendRequest<Selection>("mixlab/flags", { command, flags }).catch((): Selection => all);
}

export async function askForFlags(file: Uri, memory: Memento): Promise<void> {
  const flags = await window.showInputBox({
    prompt:
      "Flags for running, debugging, checking and analysing this file. " +
      "Each command uses only the flags that it accepts.",
    placeHolder: "--define N=8 --given 'X+1=perm(N)'",
    value: memory.get(key(file), ""),
  });
  if (flags !== undefined) {
    await memory.update(key(file), flags || undefined);
  }
}
