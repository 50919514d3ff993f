// Finds the files that a project loads without `import`. Finding too many does no harm, so this searches the text.
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { resolveRequiredFile } from "../../base/commonjs.ts";
import { readSource, sourceEntries, tryStat } from "../files.ts";
import type { GraphModule } from "./module_graph.ts";

/** Signs that files are loaded by a computed path, by the project itself or by a library that it gives a folder. */
const COMPUTED_PATH = [
  /(?<![\w$.])(?:require|import)\s*\((?!\s*(["'`])[^"'`$]*\1\s*[,)])/,
  // A pattern such as an ORM's `entities/*.{ts,js}`.
  /\*[\w.-]*(?:\.[jt]s|\.?\{[.,\w]*ts[.,\w]*\})["'`]/,
  /\b(?:__dirname|listenTo)\b/,
];

const NOT_LOADABLE = /^(?:node_modules|vendor|tests?|__tests__)\/$|[._](?:d|test|spec)\.tsx?$/;

function codeOf({ url }: GraphModule): string {
  if (url.endsWith(".json")) return "";
  return readSource(fileURLToPath(url)).replace(/^\s*\/\*[^]*?\*\/|(?:^|\s)\/\/.*/gm, "");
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
  /** A `folder/*` for each folder that was searched, whose fingerprint changes when a file is added. */
  readonly listings: string[];
}

/** If any module may load a computed path: the TypeScript files of the package at `root` that it might mean. */
export function findLoadableFiles(modules: readonly GraphModule[], root: string, build: string): LoadableFiles {
  const found: LoadableFiles = { files: [], listings: [] };
  const visit = (folder: string): void => {
    found.listings.push(join(folder, "*"));
    for (const name of sourceEntries(folder).filter((name) => !NOT_LOADABLE.test(name))) {
      const path = join(folder, name);
      if (!name.endsWith("/")) found.files.push(path);
      else if (path !== join(build, "/") && !tryStat(join(path, "package.json"))) visit(path);
    }
  };
  if (modules.map(codeOf).some((code) => COMPUTED_PATH.some((pattern) => pattern.test(code)))) visit(root);
  return found;
}
