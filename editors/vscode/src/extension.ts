// The extension only connects VS Code to `mixlab lsp` and `mixlab dap`, which decide everything.

import { dirname } from "node:path";

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { findBinary } from "./binary";
import { askForFlags, flagsOf, selectFlags } from "./flags";
import { report } from "./report";

/**
 * The name of an event from the debug adapter, and of the notification that passes it to the language server.
 */
const COUNTS = "mixlab/counts";

let context: vscode.ExtensionContext;
let server: { binary: string; client: LanguageClient } | undefined;
/** The latest search for the binary. The next search waits until it has finished. */
let connecting: Promise<unknown> = Promise.resolve();

async function startServer(binary: string | undefined): Promise<void> {
  await deactivate();
  if (binary === undefined) return;
  const client = new LanguageClient(
    "mixlab",
    "mixlab's language server",
    // By default it would start in the open folder, where the system may look for programs and libraries.
    { command: binary, args: ["lsp"], options: { cwd: dirname(binary) } },
    {
      documentSelector: [{ language: "mixal" }],
      middleware: {
        // Run the program in the debugger, because a run in the server has no console and cannot be stopped.
        executeCommand: (command, words: unknown[], next): unknown =>
          command === "mixlab.count"
            ? vscode.commands.executeCommand("mixlab.run", vscode.Uri.parse(String(words[0])))
            : next(command, words),
      },
    },
  );
  server = { binary, client };
  await client.start();
}

/**
 * Finds the binary, makes sure that the language server runs from it, and returns its path. It searches each
 * time, because the binary may just have been installed.
 */
function connect(): Promise<string | undefined> {
  const connection = connecting.then(async (): Promise<string | undefined> => {
    const binary = await findBinary(vscode.Uri.joinPath(context.extensionUri, "readme.md"));
    if (binary !== server?.binary) await startServer(binary);
    return binary;
  });
  connecting = connection.catch((): undefined => undefined);
  return connection;
}

/** Saves and returns the file that a menu names, or else the file in the active editor. */
async function savedFile(named?: vscode.Uri): Promise<vscode.Uri | undefined> {
  const document = named
    ? await vscode.workspace.openTextDocument(named)
    : vscode.window.activeTextEditor?.document;
  if (document?.languageId !== "mixal" || document.uri.scheme !== "file") {
    void vscode.window.showErrorMessage(
      "Open a MIXAL file first, or save this one under a name that ends in .mixal.",
    );
    return undefined;
  }
  return !document.isDirty || (await document.save()) ? document.uri : undefined;
}

function launchOf(file: vscode.Uri): vscode.DebugConfiguration {
  const args = flagsOf(file, context.workspaceState);
  return {
    type: "mixlab",
    request: "launch",
    name: "MIX",
    program: file.fsPath,
    cwd: dirname(file.fsPath),
    args,
    argsAreShared: true,
  };
}

/**
 * Fills in the missing parts of a launch configuration. F5 without a launch.json gives a configuration with
 * no type.
 */
async function completeLaunch(
  folder: vscode.WorkspaceFolder | undefined,
  given: vscode.DebugConfiguration,
): Promise<vscode.DebugConfiguration | undefined> {
  const file = given.type ? undefined : await savedFile();
  if (!(given.type || file) || !(await connect())) return undefined;
  const defaults = { cwd: folder?.uri.fsPath, internalConsoleOptions: "openOnSessionStart" };
  return { ...defaults, ...given, ...(file && launchOf(file)) };
}

function showCounts(body: unknown): void {
  void server?.client.sendNotification(COUNTS, body);
}

function onFile(name: string, act: (file: vscode.Uri) => Thenable<unknown>): vscode.Disposable {
  return vscode.commands.registerCommand(`mixlab.${name}`, async (named?: unknown): Promise<void> => {
    const file = await savedFile(named instanceof vscode.Uri ? named : undefined);
    if (file) await act(file);
  });
}

export function activate(given: vscode.ExtensionContext): void {
  context = given;
  const channel = vscode.window.createOutputChannel("mixlab");
  const start = (file: vscode.Uri, noDebug: boolean): Thenable<boolean> =>
    vscode.debug.startDebugging(
      vscode.workspace.getWorkspaceFolder(file),
      { ...launchOf(file), stopOnEntry: !noDebug },
      { noDebug, suppressDebugView: noDebug },
    );
  const reportOn = async (file: vscode.Uri, command: string): Promise<void> => {
    const binary = await connect();
    if (!binary) return;
    const selection = await selectFlags(server?.client, command, flagsOf(file, context.workspaceState));
    await report(binary, command, file.fsPath, selection, channel);
  };
  context.subscriptions.push(
    channel,
    onFile("run", (file): Thenable<boolean> => start(file, true)),
    onFile("debug", (file): Thenable<boolean> => start(file, false)),
    onFile("check", (file): Promise<void> => reportOn(file, "check")),
    onFile("analyze", (file): Promise<void> => reportOn(file, "analyze")),
    onFile("setFlags", (file): Promise<void> => askForFlags(file, context.workspaceState)),
    vscode.commands.registerCommand("mixlab.hideCounts", (): void => showCounts({})),
    vscode.debug.registerDebugConfigurationProvider("mixlab", { resolveDebugConfiguration: completeLaunch }),
    vscode.debug.registerDebugAdapterDescriptorFactory("mixlab", {
      createDebugAdapterDescriptor: (): vscode.DebugAdapterExecutable | undefined =>
        server && new vscode.DebugAdapterExecutable(server.binary, ["dap"]),
    }),
    vscode.debug.onDidReceiveDebugSessionCustomEvent(({ event, body }): void => {
      if (event === COUNTS) showCounts(body);
    }),
    vscode.workspace.onDidChangeConfiguration((change): void => {
      if (change.affectsConfiguration("mixlab.path")) void connect();
    }),
    vscode.workspace.onDidGrantWorkspaceTrust((): void => void connect()),
  );
  void connect();
}

export async function deactivate(): Promise<void> {
  const client = server?.client;
  server = undefined;
  await client?.dispose();
}
