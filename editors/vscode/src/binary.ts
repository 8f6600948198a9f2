// Finds the mixlab binary, or tells the user how to get it.

import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { dirname } from "node:path";
import { promisify } from "node:util";

import { commands, ConfigurationTarget, Uri, window, workspace } from "vscode";

import { NAME, search } from "./search";

async function showInstallAdvice(problem: string, guide: Uri): Promise<void> {
  const [locate, read] = ["Locate It…", "How to Install"];
  const advice =
    "To install it, unpack a release archive, " +
    "or run `cargo install --locked --path .` in a checkout of mixlab.";
  const choice = await window.showErrorMessage(`${problem} ${advice}`, locate, read);
  if (choice === read) {
    await commands.executeCommand("markdown.showPreview", guide);
  }
  const [file] = (choice === locate && (await window.showOpenDialog({ title: `Where is ${NAME}?` }))) || [];
  if (file) {
    await workspace.getConfiguration("mixlab").update("path", file.fsPath, ConfigurationTarget.Global);
  }
}

async function showTrustAdvice(): Promise<void> {
  const manage = "Manage Workspace Trust";
  const choice = await window.showWarningMessage(
    "mixlab was not started, because it would come from a folder that is not trusted. " +
      "Trust the folder, or set mixlab.path to the full path of a mixlab binary outside it.",
    manage,
  );
  if (choice === manage) {
    await commands.executeCommand("workbench.trust.manage");
  }
}

/**
 * Returns the absolute path of the binary. If there is no usable binary, it shows a message and returns
 * `undefined`. `guide` is the document that explains how to install mixlab.
 */
export async function findBinary(guide: Uri): Promise<string | undefined> {
  const setting = workspace.getConfiguration("mixlab").get("path", "").trim();
  const finding = search({
    setting,
    folders: workspace.workspaceFolders?.map((folder): string => folder.uri.fsPath) ?? [],
    isTrusted: workspace.isTrusted,
    home: homedir(),
    environment: process.env,
  });
  if (finding.kind === "untrusted") {
    void showTrustAdvice();
    return undefined;
  }
  if (finding.kind !== "found") {
    void showInstallAdvice(
      setting ? `mixlab was not found at ${setting}, the value of mixlab.path.` : "mixlab is not installed.",
      guide,
    );
    return undefined;
  }
  const { path } = finding;
  try {
    await promisify(execFile)(path, ["dap", "--help"], { cwd: dirname(path), timeout: 30_000 });
    return path;
  } catch {
    void showInstallAdvice(`${path} is too old for this extension, or is not mixlab.`, guide);
    return undefined;
  }
}
