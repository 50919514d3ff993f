// Deno compiles each file by itself, as an ES module. A project written for ts-node may rely on more than that.
import { SymbolFlags } from "typescript/async";
import {
  type ExportSpecifier,
  type ImportSpecifier,
  isExportDeclaration,
  isExternalModuleReference,
  isImportDeclaration,
  isImportEqualsDeclaration,
  isNamedExports,
  isNamedImports,
  type SourceFile,
} from "typescript/ast";
import type { Sources } from "./sources.ts";

/** How each of CommonJS's variables shows in a file's text, and what stands in for it. */
const COMMONJS_GLOBALS: Readonly<Record<string, { readonly use: RegExp; readonly value: string }>> = {
  __dirname: { use: /\b__dirname\b/, value: "import.meta.dirname" },
  __filename: { use: /\b__filename\b/, value: "import.meta.filename" },
  require: { use: /\brequire\s*[(.]/, value: 'process.getBuiltinModule("node:module").createRequire(import.meta.url)' },
  module: { use: /\brequire\.main\b/, value: "{ exports: {} }" },
};

/** `export =`, and an `accessor` field, which Deno leaves as it is and V8 does not know. */
const UNRUNNABLE = /^export\s*=|\baccessor[ \t]+[#\w$]+\s*[!?:=;]/m;

/** By path: the compiler's own JavaScript for each file that needs it. Those in `forced` are known to. */
export async function rewriteModules(sources: Sources, forced: readonly string[]): Promise<Record<string, string>> {
  const files = sources.own.filter((file) => /(?<!\.d)\.m?tsx?$/.test(file.fileName));
  const isForced = new Set(forced.map((path) => path.replaceAll("\\", "/")));
  const entries = await Promise.all(files.map(async (file) => {
    const [globals, needsTypes] = await Promise.all([
      commonJsGlobals(file, sources),
      isForced.has(file.fileName) || UNRUNNABLE.test(file.text) || needsTypeInformation(file, sources),
    ]);
    if (globals.length === 0 && !needsTypes) return [];
    const { outputFiles } = await sources.program.getJavaScriptEmit([file.fileName]);
    const prelude = globals.map((name) => `const ${name} = ${COMMONJS_GLOBALS[name]!.value}; `).join("");
    const code = [...outputFiles.values()][0]!.text.replace(/^#!.*/, "");
    return [[file.fileName, prelude + asModule(code, file)] as const];
  }));
  return Object.fromEntries(entries.flat());
}

/** Those that the file mentions and does not declare itself. */
async function commonJsGlobals(file: SourceFile, { checker }: Sources): Promise<string[]> {
  const mentioned = Object.keys(COMMONJS_GLOBALS).filter((name) => COMMONJS_GLOBALS[name]!.use.test(file.text));
  const own = await Promise.all(mentioned.map((name) => checker.resolveName(name, SymbolFlags.All, file, true)));
  return mentioned.filter((_, i) => !own[i]);
}

/** `require` loads neither TypeScript nor the product, so `import x = require()` of those, and `export =`, become ESM. */
function asModule(code: string, file: SourceFile): string {
  const names = file.statements.filter(isImportEqualsDeclaration)
    .filter(({ moduleReference }) => isExternalModuleReference(moduleReference)).map(({ name }) => name.text);
  const imported = code.replace(/^const ([\w$]+) = require\((["'](.*)["'])\);$/gm, (line, name, literal, specifier) => {
    if (!names.includes(name) || !/^(?:\.(?!.*\.json$)|ndc-deno|@hasura\/ndc-lambda-sdk)/.test(specifier)) return line;
    return `import * as ${name}$module from ${literal}; const ${name} = ${name}$module["module.exports"] ?? ${name}$module;`;
  });
  if (!/^export\s*=/m.test(file.text)) return imported;
  return imported.replace(
    /^module\.exports = /m,
    'export { __all as default, __all as "module.exports" }; const __all = ',
  );
}

/** `export { SomeType }` and a `const enum` of a declaration file cannot be compiled from one file's text. */
async function needsTypeInformation(file: SourceFile, sources: Sources): Promise<boolean> {
  const names = file.statements.flatMap(
    (statement): { element: ImportSpecifier | ExportSpecifier; exported: boolean }[] => {
      if (isImportDeclaration(statement)) {
        const bindings = statement.importClause?.namedBindings;
        return bindings && isNamedImports(bindings)
          ? bindings.elements.map((element) => ({ element, exported: false }))
          : [];
      }
      if (
        !isExportDeclaration(statement) || statement.isTypeOnly || !statement.exportClause ||
        !isNamedExports(statement.exportClause)
      ) return [];
      return statement.exportClause.elements.map((element) => ({ element, exported: true }));
    },
  ).filter(({ element }) => !element.isTypeOnly);
  const erased = await Promise.all(names.map(async ({ element, exported }) => {
    const target = await sources.symbolAt(element.name);
    if (!target) return false;
    const isAmbientEnum = target.flags & SymbolFlags.ConstEnum && /\.d\.[cm]?ts$/.test(target.declarations[0]!.path);
    return isAmbientEnum || (exported && !(target.flags & SymbolFlags.Value));
  }));
  return erased.some(Boolean);
}
