// Finds the files that a project loads without `import`. Finding too many does no harm, so this searches the text.
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { resolveRequiredFile } from "../../base/commonjs.ts";
import { tryStat } from "../files.ts";
import type { GraphModule } from "./module_graph.ts";

/** A `require` or `import()` of an expression, or a pattern such as an ORM's `entities/*.{ts,js}`. */
const COMPUTED_PATH =
  /(?<![\w$.])(?:require|import)\s*\((?!\s*(["'`])[^"'`$]*\1\s*[,)])|\*[\w.-]*(?:\.[jt]s|\.?\{[.,\w]*ts[.,\w]*\})["'`]/;

function codeOf({ url }: GraphModule): string {
  const file = fileURLToPath(url);
  if (file.endsWith(".json") || !tryStat(file)?.isFile) return "";
  return Deno.readTextFileSync(file).replace(/^\s*\/\*[^]*?\*\/|(?:^|\s)\/\/.*/gm, "");
}

/** The files that a module names in `require()`, which neither the compiler nor Deno follows. */
export function findRequiredFiles(module: GraphModule): string[] {
  const calls = codeOf(module).matchAll(/(?<![\w$.])require\s*\(\s*(["'`])(\.\.?(?:\/[^"'`$]*)?)\1\s*\)/g);
  return [...calls].flatMap(([, , request]) =>
    resolveRequiredFile(resolve(fileURLToPath(module.url), "..", request!)) ?? []
  );
}

export interface LoadableFiles {
  readonly files: string[];
  /** With a trailing separator, so that their listings are fingerprinted. */
  readonly folders: string[];
}

/** If any module loads a computed path: the TypeScript files under `root` that it might mean. */
export function findLoadableFiles(
  modules: readonly GraphModule[],
  root: string,
  skipped: readonly string[],
): LoadableFiles {
  const found: LoadableFiles = { files: [], folders: [] };
  const visit = (folder: string): void => {
    found.folders.push(join(folder, "/"));
    for (const { name, isDirectory } of Deno.readDirSync(folder)) {
      const path = join(folder, name);
      if (
        /^\.|^(?:node_modules|vendor|tests?|__tests__)$|[._](?:d|test|spec)\.tsx?$/.test(name) || skipped.includes(path)
      ) continue;
      if (isDirectory) visit(path);
      else if (/\.tsx?$/.test(name)) found.files.push(path);
    }
  };
  if (modules.some((module) => COMPUTED_PATH.test(codeOf(module)))) visit(root);
  return found;
}
