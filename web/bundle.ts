// Puts the script, the styles and the WebAssembly in one HTML file. `web/build` runs this last.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

import { build, type BuildOptions } from "esbuild";

import { ofCrates, ofPackages } from "./licences";

const OUT = "../target/web";
const MAX_BYTES = 6_000_000;

/** The files whose code is in the page. */
const inputs: string[] = [];

async function bundle(entry: string, options: BuildOptions = {}): Promise<string> {
  const { outputFiles, metafile } = await build({
    ...options,
    entryPoints: [entry],
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
  });
  inputs.push(...Object.keys(metafile.inputs));
  return outputFiles.map((file) => file.text).join("");
}

const worker = await bundle("src/worker.ts", { alias: { "mixlab-wasm": `${OUT}/bindings/mixlab_wasm.js` } });
const script = await bundle("src/main.ts", { define: { WORKER_SOURCE: JSON.stringify(worker) } });
const wasm = gzipSync(readFileSync(`${OUT}/bindings/mixlab_wasm_bg.wasm`), { level: 9 });

// With this policy the browser refuses every network request, and every script except the page's own.
const policy = [
  "default-src 'none'",
  `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}' 'wasm-unsafe-eval'`,
  "worker-src blob:",
  "style-src 'unsafe-inline'",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
];
const style = await bundle("src/style/index.css");
const licences = `${ofPackages(inputs)}\n\n${ofCrates("mixlab-wasm", "wasm32-unknown-unknown")}`;
const parts = [
  `<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">`,
  `<style>${style}</style>`,
  `<script type="text/plain" id="wasm">${wasm.toString("base64")}</script>`,
  `<script type="module">${script}</script>`,
  `<script type="text/plain" id="licences">${licences.replaceAll("<", "‹").replaceAll(">", "›")}</script>`,
];
const page = readFileSync("src/index.html", "utf8").replace("<!-- bundle -->", () => parts.join("\n"));

const bytes = Buffer.byteLength(page);
if (bytes >= MAX_BYTES) throw new Error(`the page has ${bytes} bytes, but must stay under ${MAX_BYTES}`);
writeFileSync(`${OUT}/mixlab.html`, page);
console.log(`target/web/mixlab.html: ${(bytes / 1e6).toFixed(2)} MB`);
