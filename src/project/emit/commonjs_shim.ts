// Lets an ES module of a CommonJS project import from a CommonJS file what its compiled neighbours can. Deno offers only
// the names that static analysis of that file finds, which for a package such as lodash is none.
import { fileURLToPath } from "node:url";
import { readSource } from "../files.ts";
import { isEsModuleFile } from "./import_targets.ts";

/** The export of a shim that replaces `import * as`. */
export const NAMESPACE_EXPORT = "ndc-deno namespace";

const IDENTIFIER = /[\p{ID_Start}_$][\p{ID_Continue}$]*/gu;

/** Some packages ship ES syntax in `.js` files without declaring it. */
export function isCommonJsScript(url: string): boolean {
  if (!url.endsWith(".js")) return url.endsWith(".cjs");
  const path = fileURLToPath(url);
  return !isEsModuleFile(path) && !/^(?:export|import)\s*[\w{*"']+(?<!exports)[\s;,}]/m.test(readSource(path));
}

/** The shim for `specifier` in the file whose text is `importer`. `target` and `runtime` are relative to the shim. */
export function commonJsShim(specifier: string, importer: string, target: string, runtime: string): string {
  const quoted = `["'\`]${RegExp.escape(specifier)}["'\`]`;
  const isDynamic = new RegExp(`\\bimport\\s*\\(\\s*${quoted}`).test(importer);
  const names = importedNames(quoted, importer).filter((name) => !(isDynamic && name === "then"));
  // `import()` resolves to what the module's `then` gives, so its names need not be known.
  const then = isDynamic ? "export const then = (resolve) => resolve(namespace);\n" : "";
  return `import all from ${JSON.stringify(target)};
import { createNamespace } from ${JSON.stringify(runtime)};
export * from ${JSON.stringify(target)};
const namespace = createNamespace(all);
export default namespace.default;
export { all as "module.exports", namespace as "${NAMESPACE_EXPORT}" };
${exportMembers(names, "all")}${then}`;
}

/** Code that exports each of `names` from the variable `object`. */
export function exportMembers(names: readonly string[], object: string): string {
  return [...new Set(names)].filter((name) => name !== "default" && name.isWellFormed()).map((name, i) =>
    `const e${i} = ${object}?.[${JSON.stringify(name)}];\nexport { e${i} as ${JSON.stringify(name)} };\n`
  ).join("");
}

/** Finding too many names does no harm, so this searches the text. */
function importedNames(quotedSpecifier: string, text: string): string[] {
  const captures = (pattern: string): string[] => Array.from(text.matchAll(new RegExp(pattern, "g")), ([, $1]) => $1!);
  const lists = captures(`\\{([^{}]*)\\}\\s*from\\s*${quotedSpecifier}`);
  // JavaScript files are not compiled, so their `import * as` is a real namespace.
  for (const name of captures(`\\*\\s*as\\s+(\\S+)\\s+from\\s*${quotedSpecifier}`).map(RegExp.escape)) {
    lists.push(...captures(`(?<![\\w$])${name}\\s*\\??\\.\\s*([\\w$]+)`));
    lists.push(...captures(`\\{([^{}]*)\\}\\s*=\\s*${name}(?![\\w$])`));
  }
  return lists.flatMap((list) => list.match(IDENTIFIER) ?? []);
}
