import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import {
  API,
  type Diagnostic as CompilerDiagnostic,
  DiagnosticCategory,
  flattenDiagnosticMessage,
  type ModuleResolutionEntry,
  type Program,
} from "typescript/async";
import { createDiagnostic, type Diagnostic, spanAt } from "../../manifest/diagnostics/diagnostic.ts";
import { failedInference, type ImportResolution, type InferenceResult, type ProgramInput } from "../compiler.ts";
import type { CompilerProcess } from "./compiler_process.ts";
import { describeFunctions } from "../describe_functions.ts";
import { rewriteModules } from "./rewrite_modules.ts";
import { Sources } from "./sources.ts";

/** Options that a project cannot override, since Deno resolves the modules. */
const FIXED_OPTIONS = {
  // The newest target for which decorators are compiled, which a rewritten file needs.
  target: "es2025",
  inlineSourceMap: true,
  module: "preserve",
  moduleResolution: "bundler",
  moduleDetection: "force",
  allowImportingTsExtensions: true,
  allowJs: true,
  resolveJsonModule: true,
  skipLibCheck: true,
  noEmit: true,
  types: [],
};

const UNRESOLVED = new Set([2307, 2792, 2882]);
/** A package without types, which Deno allows. Its values are `any`, and there is a warning for that. */
const UNTYPED_PACKAGE = 7016;

const LIBRARY = dirname(dirname(dirname(fileURLToPath(import.meta.url)))) + "/";

export class CompilerClient {
  readonly #api: API;
  /** Keeping the last program alive lets the compiler reuse its unchanged files. */
  #latest: Program | undefined;

  constructor(transport: CompilerProcess) {
    this.#api = new API({ transport });
  }

  async infer(input: ProgramInput): Promise<InferenceResult> {
    const api = this.#api;
    const options = await optionsOf(api, { lib: ["esnext"], ...input.compilerOptions, ...FIXED_OPTIONS }, input.entry);
    const entries = await resolveTypes(api, options, input.resolutions);
    await using moduleResolver = await api.createModuleResolver(options, {
      moduleResolutions: { fallback: "resolve", entries },
    });
    const roots = [...input.ambient, input.entry, ...input.alsoRoots ?? []];
    const program = await api.createProgram(roots, options, { moduleResolver });
    try {
      return await inferFrom(program, input);
    } finally {
      this.#latest?.dispose().catch(() => {});
      this.#latest = program;
    }
  }

  async transpile(source: string, fileName: string): Promise<string> {
    const compilerOptions = await optionsOf(this.#api, {
      target: "esnext",
      module: "preserve",
      rewriteRelativeImportExtensions: true,
      removeComments: true,
    }, fileName);
    return (await this.#api.transpileModule(source, { fileName, compilerOptions })).outputText;
  }
}

type Options = Parameters<API["createProgram"]>[1];

async function optionsOf(api: API, compilerOptions: object, file: string): Promise<Options> {
  const parsed = await api.parseJsonConfigFileContent({ compilerOptions, files: [file] }, {
    configDirectory: dirname(file),
  });
  return parsed.options as Options;
}

async function inferFrom(program: Program, input: ProgramInput): Promise<InferenceResult> {
  const elsewhere = [LIBRARY, ...input.generated].map((folder) => folder.replaceAll("\\", "/"));
  const listed = new Set(input.own.map((file) => file.replaceAll("\\", "/")));
  const read = await program.getSourceFileNames();
  const declarations = read.filter((file) =>
    /\/node_modules\/(?!@types\/node\/|undici-types\/|@?typescript\/)(?!.*\/node_modules\/)/.test(file)
  );
  const unlisted = read.filter((file) =>
    !listed.has(file) && !/\/node_modules\/|\/lib\.[\w.]*d\.ts$/.test(file) &&
    !elsewhere.some((folder) => file.startsWith(folder))
  );
  const files = (await Promise.all([...listed, ...unlisted].map((file) => program.getSourceFile(file)))).flatMap((
    file,
  ) => file ?? []);
  const errors = await compileErrors(program, files.map((file) => file.fileName));
  if (errors.length > 0) return { ...failedInference(errors), unlisted, declarations };
  const sources = new Sources(program, input.entry, files, LIBRARY);
  const [description, rewritten] = await Promise.all([
    describeFunctions(sources, input.naming),
    rewriteModules(sources, input.unrunnable ?? []),
  ]);
  return { ...description, rewritten, unlisted, declarations };
}

async function resolveTypes(
  api: API,
  options: Options,
  resolutions: readonly ImportResolution[],
): Promise<ModuleResolutionEntry[]> {
  await using plain = await api.createModuleResolver(options);
  // The compiler accepts one resolution per folder and specifier.
  const distinct = new Map(
    resolutions.map((resolution) => [`${resolution.folder}\0${resolution.specifier}`, resolution]),
  );
  const entries = await Promise.all([...distinct.values()].map(async ({ specifier, folder, file, untyped }) => {
    const found = await Promise.all(untyped?.folders.map((from) => plain.resolveModuleName(untyped.name, from)) ?? []);
    const typed = found.map((result) => result.resolvedModule?.resolvedFileName).find((name) =>
      name && /\.[cm]?ts$/.test(name)
    );
    const resolvedFileName = typed ?? file;
    return resolvedFileName
      ? [{ moduleName: specifier, containingDirectory: folder, result: { resolvedFileName } }]
      : [];
  }));
  return entries.flat();
}

async function compileErrors(program: Program, files: readonly string[]): Promise<Diagnostic[]> {
  const isError = (entry: CompilerDiagnostic): boolean =>
    entry.category === DiagnosticCategory.Error && entry.code !== UNTYPED_PACKAGE;
  const syntactic = (await program.getSyntacticDiagnostics(files)).filter(isError);
  const errors = syntactic.length > 0 ? syntactic : (await program.getSemanticDiagnostics(files)).filter(isError);
  return await Promise.all(errors.map(async (entry) => {
    const file = entry.fileName && await program.getSourceFile(entry.fileName);
    const span = file ? spanAt(file.fileName, file.text, entry.pos, entry.end) : undefined;
    const message = `${flattenDiagnosticMessage(entry, "\n")} (TS${entry.code})`;
    return createDiagnostic(UNRESOLVED.has(entry.code) ? "unresolved-import" : "compile-error", message, { span });
  }));
}
