import * as ast from "typescript/ast";
import type { ModuleExport, Sources } from "../program/sources.ts";

/**
 * The exports that the Node.js connector reads, which are only function declarations, in the order that TypeScript 5
 * lists them: a module's own declarations, then its `export { … }`, then each `export *`.
 */
export async function lambdaExports(sources: Sources): Promise<ModuleExport[]> {
  const visited = new Set<string>();
  const namesIn = async (file: ast.SourceFile | undefined): Promise<string[]> => {
    if (!file || visited.has(file.fileName)) return [];
    visited.add(file.fileName);
    const exported = (await sources.valueExports(file.fileName)).filter(({ through }) => !through);
    const declared = file.statements.filter(ast.isFunctionDeclaration).flatMap(({ name, modifiers }) => {
      if (modifiers?.some(({ kind }) => kind === ast.SyntaxKind.DefaultKeyword)) return ["default"];
      return exported.some((entry) => entry.name === name?.text) ? [name!.text] : [];
    });
    const statements = file.statements.filter(ast.isExportDeclaration);
    const names = [...declared];
    for (const { exportClause } of statements) {
      if (exportClause && ast.isNamedExports(exportClause)) {
        names.push(...exportClause.elements.map(({ name }) => name.text));
      }
    }
    for (const { exportClause, moduleSpecifier } of statements) {
      const module = !exportClause && moduleSpecifier ? await sources.symbolAt(moduleSpecifier) : undefined;
      if (module) names.push(...await namesIn((await sources.resolve(module.declarations[0]))?.getSourceFile()));
    }
    return names;
  };
  const order = new Set(await namesIn(await sources.program.getSourceFile(sources.entry)));
  const byName = new Map((await sources.valueExports(sources.entry)).map((entry) => [entry.name, entry]));
  return [...order].flatMap((name) => byName.get(name) ?? [])
    .filter(({ target }) => target.valueDeclaration?.kind === ast.SyntaxKind.FunctionDeclaration);
}
