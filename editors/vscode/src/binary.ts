// Finding the mixlab binary, and saying how to get it.

import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, isAbsolute, join, resolve } from "node:path";
import { promisify } from "node:util";

import { commands, ConfigurationTarget, Uri, window, workspace } from "vscode";

const NAME = process.platform === "win32" ? "mixlab.exe" : "mixlab";

function candidates(setting: string): string[] {
  if (setting.includes("/") || setting.includes("\\")) {
    const folder = workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir();
    return [resolve(folder, setting.replace(/^~(?=[/\\])/, homedir()))];
  }
  // An editor that is started from a desktop often lacks what a shell adds to the PATH.
  const cargo = join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "bin");
  const folders = [...(process.env.PATH?.split(delimiter) ?? []), cargo].filter(isAbsolute);
  return folders.map((folder): string => join(folder, setting || NAME));
}

async function advise(problem: string, guide: Uri): Promise<void> {
  const [locate, read] = ["Locate It…", "How to Install"];
  const cure = "Unpack a release archive, or run `cargo install --locked --path .` in a checkout of mixlab.";
  const choice = await window.showErrorMessage(`${problem} ${cure}`, locate, read);
  if (choice === read) {
    await commands.executeCommand("markdown.showPreview", guide);
  }
  const [file] = (choice === locate && (await window.showOpenDialog({ title: `Where is ${NAME}?` }))) || [];
  if (file) {
    await workspace.getConfiguration("mixlab").update("path", file.fsPath, ConfigurationTarget.Global);
  }
}

/** Its absolute path; or nothing, and then the user has been told. `guide` is the page on installing. */
export async function findBinary(guide: Uri): Promise<string | undefined> {
  const setting = workspace.getConfiguration("mixlab").get("path", "").trim();
  const path = candidates(setting)
    .flatMap((path): string[] => (process.platform === "win32" ? [`${path}.exe`, path] : [path]))
    .find(existsSync);
  if (path === undefined) {
    void advise(
      setting ? `mixlab is not at ${setting}, where mixlab.path says.` : "mixlab is not installed.",
      guide,
    );
    return undefined;
  }
  try {
    await promisify(execFile)(path, ["dap", "--help"], { timeout: 30_000 });
    return path;
  } catch {
    void advise(`${path} is too old for this extension, or is not mixlab.`, guide);
    return undefined;
  }
}
