// Finds where a project relies on CommonJS. Finding too much does no harm, so the text is searched, not parsed.
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { resolveRequiredFile } from "../../base/commonjs.ts";
import { ancestorFolders, tryReadJson, tryStat } from "../files.ts";
import type { GraphModule, ModuleImport } from "../modules/module_graph.ts";

/** A use of `module.exports`, or of a member of `exports`. */
export const USES_EXPORTS = /(?<![\w$.])(?:module\.exports\b|exports(?:\.[\w$]+|\[.*\])\s*=(?!=))/;

const NAME = /[\p{ID_Start}_$][\p{ID_Continue}$]*/gu;

function sourceOf(url: string | undefined): string {
  const file = url?.startsWith("file:") && fileURLToPath(url);
  return file && tryStat(file)?.isFile ? Deno.readTextFileSync(file) : "";
}

/** Whether Node would load this JavaScript file as CommonJS. */
export function isCommonJsFile(url: string): boolean {
  if (!url.endsWith(".js")) return url.endsWith(".cjs");
  const manifest = ancestorFolders(dirname(fileURLToPath(url))).values().map((folder) =>
    tryReadJson<{ type?: string }>(join(folder, "package.json"))
  ).find(Boolean);
  return manifest?.type !== "module" && !/^(?:export|import)\s*[\w{*"']+(?<!exports)[\s;,}]/m.test(sourceOf(url));
}

/** How a file takes things from a module that it imports. */
export interface ImportUsage {
  /** Every name that it may ask for. */
  readonly names: readonly string[];
  /** It uses an `import * as` in some other way than to name a member. */
  readonly usesNamespace: boolean;
  /** It has an `import()` of it. */
  readonly isDynamic: boolean;
}

export function findImportUsage({ specifier }: ModuleImport, importer: string): ImportUsage {
  const text = sourceOf(importer);
  const all = (pattern: string): RegExpExecArray[] => [...text.matchAll(new RegExp(pattern, "g"))];
  const quoted = `["'\`]${RegExp.escape(specifier)}["'\`]`;
  const lists = all(`\\{([^{}]*)\\}\\s*from\\s*${quoted}`).map(([, list]) => list!);
  let takesWhole = false;
  for (const [, name] of all(`\\*\\s*as\\s+([^\\s]+)\\s+from\\s*${quoted}`)) {
    const word = `(?<![\\w$"'/-]|[^.]\\.|\\bas\\s+)${RegExp.escape(name!)}(?![\\w$])`;
    const uses = all(`${word}(?:\\s*\\??\\.\\s*([\\w$]+))?`);
    lists.push(...uses.flatMap(([, member]) => member ?? []));
    lists.push(...all(`\\{([^{}]*)\\}\\s*=\\s*${word}`).map(([, pattern]) => pattern!));
    takesWhole ||= uses.some(([, member]) => member === undefined);
  }
  const isAwaited = all(`\\bimport\\s*\\(\\s*${quoted}`).length > 0;
  return { names: lists.flatMap((list) => list.match(NAME) ?? []), usesNamespace: takesWhole, isDynamic: isAwaited };
}

/** Whether a module needs what only a substitute can have: `module.exports`, or all that a CommonJS module exports. */
export function reliesOnCommonJs({ url, imports }: GraphModule): boolean {
  const hasOneExport = (code: string): boolean =>
    code.startsWith("file:") && (isCommonJsFile(code) || (/\.tsx?$/.test(code) && /^export\s*=/m.test(sourceOf(code))));
  return USES_EXPORTS.test(sourceOf(url)) ||
    imports.some((entry) => entry.code && hasOneExport(entry.code) && findImportUsage(entry, url).usesNamespace);
}

/** The project's files that a module names in a `require()`, which neither the compiler nor, as a rule, Deno follows. */
export function findRequiredFiles({ url }: GraphModule): string[] {
  const code = sourceOf(url).replace(/^\s*\/\*[^]*?\*\/|(?:^|\s)\/\/.*/gm, "");
  const calls = code.matchAll(/(?<![\w$.])require\s*\(\s*(["'`])(\.\.?(?:\/[^"'`$]*)?)\1\s*\)/g);
  return [...calls].flatMap(([, , request]) => resolveRequiredFile(resolve(fileURLToPath(url), "..", request!)) ?? []);
}
