// Only a checkout runs this: the bundler and the page's libraries are development dependencies.
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import type { ConsoleAssets } from "./assets.ts";

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;

function readLicence(folder: string): string {
  const { name, license } = JSON.parse(Deno.readTextFileSync(join(folder, "package.json")));
  const file = [...Deno.readDirSync(folder)].find(({ name }) => /^licen[cs]e/i.test(name));
  return `${name}\n\n${file ? Deno.readTextFileSync(join(folder, file.name)) : license}`;
}

export async function bundlePage(): Promise<ConsoleAssets> {
  const page = join(import.meta.dirname!, "page");
  const esbuild: typeof import("esbuild") = createRequire(import.meta.url)("esbuild");
  const { outputFiles, metafile } = await esbuild.build({
    entryPoints: ["main.tsx", "index.html", "icon.svg"],
    absWorkingDir: page,
    outdir: "assets",
    loader: { ".html": "copy", ".svg": "copy" },
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    target: "es2023",
    jsx: "automatic",
    jsxImportSource: "preact",
    write: false,
    metafile: true,
  }).finally(() => esbuild.stop());
  const packages = new Set(Object.keys(metafile.inputs).flatMap((path) => PACKAGE_FOLDER.exec(path) ?? []));
  const licences = Array.from(packages, (folder) => readLicence(join(page, folder)));
  return new Map([
    ...outputFiles.map(({ path, contents }) => [basename(path), new Uint8Array(contents)] as const),
    ["licences.txt", new TextEncoder().encode(licences.join("\n\n"))],
  ]);
}
