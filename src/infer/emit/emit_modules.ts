// Decides which files run as the compiler's JavaScript, and in which module format.
import { type Program, SymbolFlags } from "typescript/async";
import {
  isAwaitExpression,
  isExportAssignment,
  isExportDeclaration,
  isForOfStatement,
  isFunctionLikeDeclaration,
  isImportDeclaration,
  isStringLiteral,
  isVariableDeclarationList,
  type Node,
  NodeFlags,
  type SourceFile,
  SyntaxKind,
} from "typescript/ast";
import type { CommonJsEmit, EmittedModule, ModuleFormat, ProgramInput } from "../compiler.ts";
import type { Sources } from "../program/sources.ts";
import { findCommonJsGlobals, needsCompiler } from "./es_modules.ts";
import { reliesOnHoisting } from "./import_hoisting.ts";

/** Returns a program that emits in `format`. Unless `isChecked`, it includes the unchecked files. */
export type ProgramFor = (format: ModuleFormat, isChecked: boolean) => Promise<Program>;

const slashed = (paths: readonly string[] = []): Set<string> =>
  new Set(paths.map((path) => path.replaceAll("\\", "/")));

export async function emitModules(
  sources: Sources,
  input: ProgramInput,
  programFor: ProgramFor,
): Promise<Record<string, EmittedModule>> {
  const [commonJs, unrunnable] = [slashed(input.commonJs), slashed(input.unrunnable)];
  const emit = async (file: SourceFile): Promise<EmittedModule | undefined> => {
    const isTypeScript = /(?<!\.d)\.[cm]?tsx?$/.test(file.fileName);
    // JavaScript that is CommonJS already runs as it is, and need not be in strict mode.
    const isCompilable = isTypeScript || (/\.jsx?$/.test(file.fileName) && hasModuleSyntax(file));
    if (isCompilable && await runsAsCommonJs(file, commonJs.has(file.fileName), sources)) {
      return await emitCommonJs(await programFor("commonjs", true), file);
    }
    // Left to Deno, `import.meta.resolve` would give the compiled file for each CommonJS one.
    const resolvesPaths = commonJs.size > 0 && file.text.includes("import.meta.resolve") &&
      (isCompilable || file.fileName.endsWith(".mjs"));
    if (!isTypeScript && !resolvesPaths) return undefined;
    const globals = isTypeScript ? await findCommonJsGlobals(file, sources) : [];
    const mustCompile = resolvesPaths || globals.length > 0 || unrunnable.has(file.fileName);
    if (!mustCompile && !await needsCompiler(file, sources)) return undefined;
    return { format: "module", code: await javaScriptOf(await programFor("module", true), file), globals };
  };
  const emitUnchecked = async (path: string): Promise<EmittedModule | undefined> => {
    const program = await programFor("commonjs", false);
    const file = await program.getSourceFile(path);
    // All compiled files load together, so a broken one is left for Deno to report if it is ever used.
    if (!file || (await program.getSyntacticDiagnostics(path)).length > 0) return undefined;
    const emitted = await declaresLoaderName(file, program) ? undefined : await emitCommonJs(program, file);
    return emitted && parses(emitted.code) ? emitted : undefined;
  };
  const checked = slashed(sources.own.map((file) => file.fileName));
  const entries = await Promise.all([
    ...sources.own.map(async (file) => [file.fileName, await emit(file)] as const),
    ...[...slashed(input.unchecked).difference(checked)].map(async (path) =>
      [path, await emitUnchecked(path)] as const
    ),
  ]);
  return Object.fromEntries(entries.flatMap(([path, emitted]) => emitted ? [[path, emitted]] : []));
}

async function runsAsCommonJs(file: SourceFile, isExpected: boolean, { program }: Sources): Promise<boolean> {
  if (file.fileName.endsWith(".cts") || exportAssignmentOf(file)) return true;
  return isExpected && !reliesOnHoisting(file) && !await declaresLoaderName(file, program);
}

/** A top-level `require` or `exports` would capture the compiler's own uses. Node runs such a file as an ES module. */
async function declaresLoaderName(file: SourceFile, program: Program): Promise<boolean> {
  const { checker } = program.getProject();
  const symbols = await Promise.all(
    ["require", "exports"].filter((name) => file.text.includes(name))
      .map((name) => checker.resolveName(name, SymbolFlags.Value | SymbolFlags.Alias, file, true)),
  );
  const declarations = symbols.flatMap((symbol) => symbol?.declarations ?? []);
  const nodes = await Promise.all(declarations.map((handle) => handle.resolve(program.getProject())));
  return nodes.some((node) => node && node.kind !== SyntaxKind.SourceFile && !(node.flags & NodeFlags.Ambient));
}

async function emitCommonJs(program: Program, file: SourceFile): Promise<EmittedModule> {
  const [code, exported] = await Promise.all([javaScriptOf(program, file), exportedNames(program, file)]);
  const specifiers = file.statements.flatMap((node) => {
    const specifier = isImportDeclaration(node) || isExportDeclaration(node) ? node.moduleSpecifier : undefined;
    return specifier && isStringLiteral(specifier) ? [specifier.text] : [];
  });
  return {
    format: "commonjs",
    code,
    ...exported,
    hasOnlyEsExports: exported.names.length > 0 && !exportAssignmentOf(file) && !file.text.includes("module.exports"),
    specifiers,
    hasTopLevelAwait: file.text.includes("await") && awaits(file),
  };
}

/** Finds the early errors that the compiler reports only while checking, such as a name declared twice. Runs nothing. */
function parses(code: string): boolean {
  try {
    new Function(`return async function () { ${code.replaceAll("import.meta", "meta")}\n}`);
    return true;
  } catch {
    return false;
  }
}

async function javaScriptOf(program: Program, file: SourceFile): Promise<string> {
  const { outputFiles } = await program.getJavaScriptEmit([file.fileName]);
  return [...outputFiles.values()][0]!.text.replace(/^#!.*/, "");
}

async function exportedNames(
  program: Program,
  { fileName }: SourceFile,
): Promise<Pick<CommonJsEmit, "names" | "variables">> {
  const { checker } = program.getProject();
  const assignment = exportAssignmentOf((await program.getSourceFile(fileName))!);
  const module = await checker.getSymbolOfSourceFile(fileName);
  const type = assignment
    ? await checker.getTypeAtLocation(assignment)
    : module && await checker.getTypeOfSymbol(module);
  const symbols = await type?.getProperties() ?? [];
  const isVariable = await Promise.all(symbols.map(async (symbol) => {
    const target = symbol.flags & SymbolFlags.Alias ? await checker.getAliasedSymbol(symbol) : symbol;
    if (!(target.flags & SymbolFlags.Variable)) return false;
    // A package's declarations say little about this, and its exports are not watched.
    if (/\.d\.[cm]?ts$/.test(target.declarations[0]?.path ?? "")) return false;
    const list = (await target.declarations[0]?.resolve(program.getProject()))?.parent;
    return list !== undefined && !(list.flags & NodeFlags.Const);
  }));
  const names = symbols.map(({ name }) => name);
  return { names, variables: names.filter((_, i) => isVariable[i]) };
}

/** The expression of `export =`. */
function exportAssignmentOf(file: SourceFile): Node | undefined {
  return file.statements.filter(isExportAssignment).find(({ isExportEquals }) => isExportEquals)?.expression;
}

function hasModuleSyntax(file: SourceFile): boolean {
  return file.statements.some((node) =>
    isImportDeclaration(node) || isExportDeclaration(node) || isExportAssignment(node) ||
    (node as { modifiers?: readonly Node[] }).modifiers?.some(({ kind }) => kind === SyntaxKind.ExportKeyword)
  );
}

/** Whether `node` has an `await` outside any function. */
function awaits(node: Node): boolean {
  // A method's computed name is evaluated outside it.
  if (isFunctionLikeDeclaration(node)) return "name" in node && !!node.name && awaits(node.name);
  return isAwaitExpression(node) || (isForOfStatement(node) && node.awaitModifier !== undefined) ||
    (isVariableDeclarationList(node) && (node.flags & NodeFlags.AwaitUsing) === NodeFlags.AwaitUsing) ||
    node.forEachChild(awaits) === true;
}
