// Writes dist/: the extension in one file, its grammar, and the licence notices for its third-party code.

import { writeFileSync } from "node:fs";

import { build } from "esbuild";

import { ofPackages } from "../../web/licences";
import { GRAMMAR } from "./src/grammar";

const { metafile } = await build({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  target: "node20",
  external: ["vscode"],
  metafile: true,
});
writeFileSync("dist/mixal.tmLanguage.json", JSON.stringify(GRAMMAR));
writeFileSync("dist/licences.txt", ofPackages(Object.keys(metafile.inputs)));
