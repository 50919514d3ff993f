// Deno compiles each file by itself, as an ES module. A project written for ts-node may rely on more than that.
import { SymbolFlags } from "typescript/async";
import {
  type ExportSpecifier,
  type ImportSpecifier,
  isExportDeclaration,
  isImportDeclaration,
  isNamedExports,
  isNamedImports,
  type SourceFile,
} from "typescript/ast";
import type { Sources } from "./sources.ts";

const COMMONJS_GLOBALS: Readonly<Record<string, string>> = {
  __dirname: "import.meta.dirname",
  __filename: "import.meta.filename",
  require: 'process.getBuiltinModule("node:module").createRequire(import.meta.url)',
};

/** By path: the compiler's own JavaScript for each file that needs it. */
export async function rewriteModules(sources: Sources): Promise<Record<string, string>> {
  const files = sources.own.filter((file) => /(?<!\.d)\.m?tsx?$/.test(file.fileName));
  const entries = await Promise.all(files.map(async (file) => {
    const [globals, needsTypes] = await Promise.all([
      commonJsGlobals(file, sources),
      needsTypeInformation(file, sources),
    ]);
    if (globals.length === 0 && !needsTypes) return [];
    const { outputFiles } = await sources.program.getJavaScriptEmit([file.fileName]);
    const prelude = globals.map((name) => `const ${name} = ${COMMONJS_GLOBALS[name]}; `).join("");
    return [[file.fileName, prelude + [...outputFiles.values()][0]!.text.replace(/^#!.*/, "")] as const];
  }));
  return Object.fromEntries(entries.flat());
}

/** Those that the file mentions and does not declare itself. */
async function commonJsGlobals(file: SourceFile, { checker }: Sources): Promise<string[]> {
  const mentioned = Object.keys(COMMONJS_GLOBALS).filter((name) =>
    new RegExp(`\\b${name}\\b${name === "require" ? "[(.]" : ""}`).test(file.text)
  );
  const own = await Promise.all(mentioned.map((name) => checker.resolveName(name, SymbolFlags.All, file, true)));
  return mentioned.filter((_, i) => !own[i]);
}

/** `export { SomeType }` and a `const enum` of a declaration file cannot be compiled from one file's text. */
async function needsTypeInformation(file: SourceFile, { checker }: Sources): Promise<boolean> {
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
    const symbol = await checker.getSymbolAtLocation(element.name);
    const target = symbol && symbol.flags & SymbolFlags.Alias ? await checker.getAliasedSymbol(symbol) : symbol;
    if (!target) return false;
    const isAmbientEnum = target.flags & SymbolFlags.ConstEnum && /\.d\.[cm]?ts$/.test(target.declarations[0]!.path);
    return isAmbientEnum || (exported && !(target.flags & SymbolFlags.Value));
  }));
  return erased.some(Boolean);
}
