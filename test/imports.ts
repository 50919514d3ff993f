// Reads the import graph of this repository. Paths are relative to its root, with forward slashes.
import { globSync } from "node:fs";
import { posix } from "node:path";
import { ROOT } from "./support/project.ts";

export interface Import {
  from: string;
  /** A file, or the specifier of a package. */
  to: string;
  kind: "value" | "type" | "lazy";
}

const STATIC = /^(?:import|export) (type )?(?:[\w\s{},*$]*?\bfrom )?"([^"]+)"(?: with .*)?;/gm;
const LAZY = /typeof import\("([^"]+)"\)>\(\s*import/g;

export const readSource = (file: string) => Deno.readTextFileSync(ROOT + file);

export const sourceFiles = (folder: string) =>
  globSync(`${folder}/**/*.{ts,tsx}`, { cwd: ROOT, exclude: ["**/node_modules", "test/fixtures"] })
    .map((path) => path.replaceAll("\\", "/")).sort();

export function importsOf(from: string): Import[] {
  const resolve = (specifier: string) =>
    specifier.startsWith(".") ? posix.join(posix.dirname(from), specifier) : specifier;
  const text = readSource(from);
  return [
    ...text.matchAll(STATIC).map(([, type, path]): Import => ({
      from,
      to: resolve(path!),
      kind: type ? "type" : "value",
    })),
    ...text.matchAll(LAZY).map(([, path]): Import => ({ from, to: resolve(path!), kind: "lazy" })),
  ];
}
