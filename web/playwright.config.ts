import { defineConfig } from "@playwright/test";

import { LAUNCH } from "./browser";

export default defineConfig({
  testDir: "tests",
  outputDir: "../target/web/test-results",
  fullyParallel: true,
  forbidOnly: true,
  reporter: "list",
  // These timeouts only stop a test that hangs. The benchmark measures speed.
  timeout: 120_000,
  expect: { timeout: 30_000 },
  use: { launchOptions: LAUNCH, viewport: { width: 1280, height: 720 } },
});
