// Small modules that stand between a file and an import which CommonJS allows and an ES module does not.
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { digest } from "../manifest/read.ts";
import { isObject } from "../text/json.ts";
import { addressFrom, ancestors, readCached, readText, statOf, writeFile } from "./files.ts";
import type { ImportMap, Layout } from "./layout.ts";
import type { Import, Module } from "./module_graph.ts";

/** Writes the shims that the project's `modules` need, and gives the import map's scopes that put them in place. */
export async function writeShims(
  modules: readonly Module[],
  layout: Layout,
  folder: string,
): Promise<ImportMap["scopes"]> {
  const shims = join(folder, "shims");
  const scopes: ImportMap["scopes"] = {};
  for (const { url, imports } of modules) {
    for (const entry of imports) {
      const required = layout.isNode && entry.error && !entry.isTypeOnly
        ? await asRequired(entry, url, folder)
        : undefined;
      const code = required ?? entry.code;
      if (!code?.startsWith("file:") || !statOf(fileURLToPath(code))?.isFile) continue;
      const address = JSON.stringify(addressFrom(shims, code));
      const source = code.endsWith(".json")
        ? !entry.hasAttribute && jsonShim(address, fileURLToPath(code))
        : layout.isCommonJs && isCommonJs(fileURLToPath(code)) && commonJsShim(address, namesTaken(entry, url));
      const key = keyOf(entry.specifier, url);
      if (required) (scopes[url] ??= {})[key] = required;
      if (!source) continue;
      const file = join(shims, `${await digest(source)}.mjs`);
      writeFile(file, source);
      (scopes[url] ??= {})[key] = pathToFileURL(file).href;
    }
  }
  return scopes;
}

/** What an import map knows an import of the module at `url` by. */
export function keyOf(specifier: string, url: string): string {
  return /^\.{0,2}\//.test(specifier) ? new URL(specifier, url).href : specifier;
}

/** What only `require` finds in a package: a file with no extension, a folder, or an export for CommonJS alone. */
async function asRequired({ specifier }: Import, url: string, folder: string): Promise<string | undefined> {
  if (!/^[\w@][^:]*$/.test(specifier)) return undefined;
  const { createRequire } = await import("node:module");
  for (const from of [url, join(folder, "package.json")]) {
    try {
      return pathToFileURL(createRequire(from).resolve(specifier)).href;
    } catch { /* it is not to be found from there */ }
  }
  return undefined;
}

function exporting(names: readonly string[], value: (name: string) => string): string {
  return [...new Set(names)].filter((name) => name !== "default" && name.isWellFormed()).map((name, i) => {
    const text = JSON.stringify(name);
    return `const e${i} = ${value(text)};\nexport { e${i} as ${text} };\n`;
  }).join("");
}

/** JSON with no import attribute, and with its members as named exports. */
function jsonShim(address: string, file: string): string {
  const data = readCached(file);
  const members = exporting(isObject(data) ? Object.keys(data) : [], (name) => `data[${name}]`);
  return `import data from ${address} with { type: "json" };\nexport default data;\n${members}`;
}

/** Names that static analysis of the module cannot find, and the default export as TypeScript's CommonJS output has it. */
function commonJsShim(address: string, names: readonly string[]): string {
  return `import all from ${address};\nexport * from ${address};\n` +
    `export default all?.__esModule && "default" in all ? all.default : all;\n${
      exporting(names, (name) => `all?.[${name}]`)
    }`;
}

function isCommonJs(file: string): boolean {
  if (!file.endsWith(".js")) return file.endsWith(".cjs");
  const manifest = ancestors(dirname(file)).values().map((folder) =>
    readCached<{ type?: string }>(join(folder, "package.json"))
  ).find(Boolean);
  return manifest?.type !== "module" &&
    !/^(?:export|import)\s*[\w{*"']+(?<!exports)[\s;,}]/m.test(Deno.readTextFileSync(file));
}

/** Every name that the file may take from the module. One too many does no harm, so the text is searched, not parsed. */
function namesTaken({ specifier }: Import, url: string): string[] {
  const text = readText(fileURLToPath(url)) ?? "";
  const statements = text.matchAll(
    new RegExp(`(?:\\{([^{}]*)\\}|\\*\\s*as\\s+([\\w$]+))\\s*from\\s*["']${RegExp.escape(specifier)}["']`, "g"),
  );
  return [...statements].flatMap(([, list, namespace]) => {
    if (list !== undefined) return list.match(/[A-Za-z_$][\w$]*/g) ?? [];
    const uses = text.matchAll(
      new RegExp(
        `${RegExp.escape(namespace!)}\\s*\\??\\.\\s*([\\w$]+)|\\{([^{}]*)\\}\\s*=\\s*${RegExp.escape(namespace!)}\\b`,
        "g",
      ),
    );
    return [...uses].flatMap(([, member, pattern]) => (member ?? pattern!).match(/[A-Za-z_$][\w$]*/g) ?? []);
  });
}
