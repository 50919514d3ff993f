// Finds where a project relies on CommonJS. Finding too much does no harm, so the text is searched, not parsed.
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { requiredFile } from "../loading/commonjs.ts";
import { ancestors, readCached, statOf } from "./files.ts";
import type { Import, Module } from "./module_graph.ts";

/** A use of `module.exports`, or of a member of `exports`. */
export const USES_EXPORTS = /(?<![\w$.])(?:module\.exports\b|exports(?:\.[\w$]+|\[.*\])\s*=(?!=))/;

const NAME = /[\p{ID_Start}_$][\p{ID_Continue}$]*/gu;

function sourceOf(url: string | undefined): string {
  const file = url?.startsWith("file:") && fileURLToPath(url);
  return file && statOf(file)?.isFile ? Deno.readTextFileSync(file) : "";
}

/** Whether Node would load this JavaScript file as CommonJS. */
export function isCommonJs(url: string): boolean {
  if (!url.endsWith(".js")) return url.endsWith(".cjs");
  const manifest = ancestors(dirname(fileURLToPath(url))).values().map((folder) =>
    readCached<{ type?: string }>(join(folder, "package.json"))
  ).find(Boolean);
  return manifest?.type !== "module" && !/^(?:export|import)\s*[\w{*"']+(?<!exports)[\s;,}]/m.test(sourceOf(url));
}

/** How a file takes things from a module that it imports. */
export interface Taking {
  /** Every name that it may ask for. */
  readonly names: readonly string[];
  /** It uses an `import * as` in some other way than to name a member. */
  readonly takesWhole: boolean;
  /** It has an `import()` of it. */
  readonly isAwaited: boolean;
}

export function takingOf({ specifier }: Import, importer: string): Taking {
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
  return { names: lists.flatMap((list) => list.match(NAME) ?? []), takesWhole, isAwaited };
}

/** Whether a module needs what only a substitute can have: `module.exports`, or all that a CommonJS module exports. */
export function reliesOnCommonJs({ url, imports }: Module): boolean {
  const hasOneExport = (code: string): boolean =>
    code.startsWith("file:") && (isCommonJs(code) || (/\.tsx?$/.test(code) && /^export\s*=/m.test(sourceOf(code))));
  return USES_EXPORTS.test(sourceOf(url)) ||
    imports.some((entry) => entry.code && hasOneExport(entry.code) && takingOf(entry, url).takesWhole);
}

/** The project's files that a module names in a `require()`, which neither the compiler nor, as a rule, Deno follows. */
export function requiredBy({ url }: Module): string[] {
  const code = sourceOf(url).replace(/^\s*\/\*[^]*?\*\/|(?:^|\s)\/\/.*/gm, "");
  const calls = code.matchAll(/(?<![\w$.])require\s*\(\s*(["'`])(\.\.?(?:\/[^"'`$]*)?)\1\s*\)/g);
  return [...calls].flatMap(([, , request]) => requiredFile(resolve(fileURLToPath(url), "..", request!)) ?? []);
}
