// Only a checkout runs this: the bundler and the page's libraries are development dependencies.
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import type { ConsoleAssets } from "./assets.ts";

const LIBRARIES = ["preact/LICENSE", "uplot/LICENSE", "@dagrejs/dagre/LICENSE", "@dagrejs/graphlib/LICENSE"];

export async function bundlePage(): Promise<ConsoleAssets> {
  const page = join(import.meta.dirname!, "page");
  const esbuild: typeof import("esbuild") = createRequire(import.meta.url)("esbuild");
  const { outputFiles } = await esbuild.build({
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
  }).finally(() => esbuild.stop());
  const licences = LIBRARIES.map((path) =>
    `${path}\n\n${Deno.readTextFileSync(join(page, "../../../node_modules", path))}`
  );
  return new Map([
    ...outputFiles.map(({ path, contents }) => [basename(path), new Uint8Array(contents)] as const),
    ["licences.txt", new TextEncoder().encode(licences.join("\n\n"))],
  ]);
}
