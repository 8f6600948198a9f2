// A test fixture: a real VS Code with the packaged extension, a new profile and its own folder.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

import { test as base, expect, type Page } from "@playwright/test";

import { BINARY, REPOSITORY } from "./support";

const SERVER = process.env.CODE_SERVER ?? "code-server";

export class Workbench {
  constructor(
    readonly page: Page,
    readonly address: string,
    readonly folder: string,
    /** Where `cargo install` puts a binary. */
    readonly bin: string,
  ) {}

  async answer(text: string, choice?: string) {
    await this.page.locator(".quick-input-box input").fill(text);
    if (choice) await expect(this.page.locator(".quick-input-list .focused")).toContainText(choice);
    await this.page.keyboard.press("Enter");
  }

  async command(title: string) {
    await this.page.keyboard.press("F1");
    await this.answer(`>${title}`, title);
  }

  async open(name: string, source: string) {
    writeFileSync(join(this.folder, name), source);
    await this.page.goto(`${this.address}?folder=${encodeURIComponent(this.folder)}`);
    await this.page.getByRole("treeitem", { name }).dblclick();
    await expect(this.page.locator(".statusbar")).toContainText("MIXAL");
  }

  /** Returns the line of the editor that contains `code`. */
  line(code: string) {
    return this.page.locator(".editor-instance .view-line", { hasText: code });
  }

  async goTo(code: string) {
    await this.line(code).click({ position: { x: 2, y: 5 } });
  }

  variable(name: string) {
    return this.page.locator(".debug-variables .expression", { hasText: new RegExp(`^${name} ?[=:]`) });
  }

  /** Adds a line above the line that contains `code`. */
  async insertAbove(code: string, text: string) {
    await this.goTo(code);
    await this.page.keyboard.press("Control+Shift+Enter");
    await this.page.keyboard.press("Shift+Home");
    await this.page.keyboard.insertText(text);
  }

  /** Presses F5 once the extension has started. Before that, F5 only opens the Run and Debug view. */
  async startDebugging() {
    await expect(this.page.getByRole("button", { name: "Run and count" })).toBeVisible();
    await this.page.keyboard.press("F5");
  }

  async save() {
    await this.page.keyboard.press("Control+S");
    await expect(this.page.locator(".tab.dirty")).toHaveCount(0);
  }

  get frame() {
    return this.page.locator(".debug-call-stack .stack-frame");
  }

  get console() {
    return this.page.locator(".repl .repl-tree");
  }
}

interface Options {
  /** The user's own setting `mixlab.path`. */
  binaryPath: string;
  /** Whether the folder opens in Restricted Mode. */
  isRestricted: boolean;
}

export const test = base.extend<Options & { code: Workbench }>({
  binaryPath: [BINARY, { option: true }],
  isRestricted: [false, { option: true }],
  code: async ({ page, binaryPath, isRestricted }, use) => {
    const home = mkdtempSync(join(tmpdir(), "mixlab-"));
    const [folder, bin, profile] = [join(home, "my work"), join(home, ".cargo/bin"), join(home, "profile")];
    for (const made of [folder, bin, join(profile, "User"), join(profile, "Machine")])
      mkdirSync(made, { recursive: true });
    const settings = {
      "workbench.startupEditor": "none",
      "workbench.secondarySideBar.defaultVisibility": "hidden",
      "chat.disableAIFeatures": true,
      "extensions.autoCheckUpdates": false,
      "editor.scrollBeyondLastLine": false,
      "files.autoSave": "off",
      "security.workspace.trust.startupPrompt": "never",
      "telemetry.telemetryLevel": "off",
    };
    writeFileSync(join(profile, "User/settings.json"), JSON.stringify(settings));
    writeFileSync(join(profile, "Machine/settings.json"), JSON.stringify({ "mixlab.path": binaryPath }));
    // A code-server installation may have its own Node in the same folder.
    const path = [dirname(SERVER), dirname(process.execPath), "/usr/bin", "/bin"].join(":");
    const env = { HOME: home, PATH: path, EXTENSIONS_GALLERY: "{}" };
    const flags = ["--user-data-dir", profile, "--extensions-dir", join(profile, "extensions")];
    flags.push("--disable-telemetry", "--disable-update-check");
    execFileSync(SERVER, [...flags, "--install-extension", join(REPOSITORY, "target/mixlab.vsix")], { env });
    flags.push("--bind-addr", "127.0.0.1:0", "--auth", "none");
    if (!isRestricted) flags.push("--disable-workspace-trust");
    const server = spawn(SERVER, flags, { env, detached: true, stdio: ["ignore", "pipe", "ignore"] });
    try {
      let [log, address] = ["", ""];
      while (!address) {
        log += String(await once(server.stdout, "data"));
        address = /http:\/\/127\.0\.0\.1:\d+\//.exec(log)?.[0] ?? "";
      }
      server.stdout.resume();
      await page.route(
        (url) => url.hostname !== "127.0.0.1",
        (route) => route.abort(),
      );
      await use(new Workbench(page, address, folder, bin));
    } finally {
      if (server.pid) process.kill(-server.pid, "SIGKILL");
      rmSync(home, { recursive: true, maxRetries: 5 });
    }
  },
});
