// Runs a mixlab command, and shows its report in the Output panel.

import { spawn } from "node:child_process";
import { basename, dirname } from "node:path";

import { type OutputChannel, ProgressLocation, window } from "vscode";

import type { Selection } from "./flags";

export async function report(
  binary: string,
  command: string,
  file: string,
  { flags, notes }: Selection,
  channel: OutputChannel,
): Promise<void> {
  const name = basename(file);
  const words = [command, name.startsWith("-") ? `./${name}` : name, ...flags];
  const title = `mixlab ${words.join(" ")}`;
  channel.replace(`${title}\n\n`);
  for (const note of notes) channel.appendLine(`note: ${note}`);
  channel.show(true);
  const child = spawn(binary, words, { cwd: dirname(file), stdio: ["ignore", "pipe", "pipe"] });
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string): void => channel.append(text));
  }
  child.on("error", (error): void => channel.appendLine(error.message));
  // VS Code shows links in a notification's title, so the title must not contain text from the user.
  const options = { location: ProgressLocation.Notification, title: `mixlab ${command}`, cancellable: true };
  await window.withProgress(options, (_, token): Promise<unknown> => {
    token.onCancellationRequested((): boolean => child.kill());
    return new Promise((resolve): unknown => child.on("close", resolve));
  });
}
