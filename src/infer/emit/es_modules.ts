// Deno compiles each ES module by itself, without types. This finds the files that rely on more than that.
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
import type { Sources } from "../program/sources.ts";

/** How each of CommonJS's variables shows in a file's text. */
const COMMONJS_GLOBALS: Readonly<Record<string, RegExp>> = {
  __dirname: /\b__dirname\b/,
  __filename: /\b__filename\b/,
  require: /\brequire\s*[(.]/,
  module: /\brequire\.main\b/,
};

/** Deno leaves an `accessor` field as it is, and V8 does not support it. */
const ACCESSOR_FIELD = /\baccessor[ \t]+[#\w$]+\s*[!?:=;]/;

/** The CommonJS variables that the file uses without declaring them. */
export async function findCommonJsGlobals(file: SourceFile, { checker }: Sources): Promise<string[]> {
  const mentioned = Object.keys(COMMONJS_GLOBALS).filter((name) => COMMONJS_GLOBALS[name]!.test(file.text));
  const own = await Promise.all(mentioned.map((name) => checker.resolveName(name, SymbolFlags.All, file, true)));
  return mentioned.filter((_, i) => !own[i]);
}

/** `export { SomeType }` and a `const enum` of a declaration file cannot be compiled from one file's text. */
export async function needsCompiler(file: SourceFile, sources: Sources): Promise<boolean> {
  if (ACCESSOR_FIELD.test(file.text)) return true;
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
