import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "tests",
  testMatch: "*.spec.ts",
  outputDir: "../../target/vscode-results",
  workers: 1,
  forbidOnly: true,
  reporter: "list",
  // These timeouts only stop a test that hangs.
  timeout: 240_000,
  expect: { timeout: 30_000 },
  use: {
    actionTimeout: 30_000,
    launchOptions: { executablePath: process.env.CHROMIUM },
    viewport: { width: 1280, height: 800 },
    screenshot: "on",
  },
});
