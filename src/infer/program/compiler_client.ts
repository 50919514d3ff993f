import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import {
  API,
  type Diagnostic as CompilerDiagnostic,
  DiagnosticCategory,
  flattenDiagnosticMessage,
  type Program,
} from "typescript/async";
import type { SourceFile } from "typescript/ast";
import { createDiagnostic, type Diagnostic, spanAt } from "../../manifest/diagnostics/diagnostic.ts";
import {
  failedInference,
  type InferenceResult,
  type ModuleFormat,
  type ProgramInput,
  type RequireCalls,
  type TypeEnvironment,
} from "../compiler.ts";
import type { CompilerProcess } from "./compiler_process.ts";
import { describeFunctions } from "../describe_functions.ts";
import { emitModules } from "../emit/emit_modules.ts";
import { findUnsortedNamespaces } from "../emit/namespace_order.ts";
import { findRequireCalls } from "../emit/require_calls.ts";
import { type CompilerOptions, resolveTypes } from "./resolve_types.ts";
import { Sources } from "./sources.ts";

/** Options that a project cannot override, since Deno resolves the modules. */
const FIXED_OPTIONS = {
  // The newest target for which decorators are compiled, as V8 has none.
  target: "es2025",
  inlineSourceMap: true,
  moduleResolution: "bundler",
  moduleDetection: "force",
  allowImportingTsExtensions: true,
  allowJs: true,
  resolveJsonModule: true,
  skipLibCheck: true,
  noEmit: true,
};

const UNRESOLVED = new Set([2307, 2792, 2882]);
/** A package without types, which Deno allows. Its values are `any`, and there is a warning for that. */
const UNTYPED_PACKAGE = 7016;
/** Top-level `await`, `import.meta` and import attributes, which the compiler rejects in CommonJS and our loader runs. */
const ES_MODULE_SYNTAX = new Set([1324, 1343, 1378, 1432, 2823, 2854]);

const LIBRARY = dirname(dirname(dirname(fileURLToPath(import.meta.url)))) + "/";

export class CompilerClient {
  readonly #api: API;
  /** Keeping the last programs alive lets the compiler reuse their unchanged files. */
  #latest: Program[] = [];

  constructor(transport: CompilerProcess) {
    this.#api = new API({ transport });
  }

  async infer(input: ProgramInput): Promise<InferenceResult> {
    const programs: Program[] = [];
    const format = input.commonJs?.length ? "commonjs" : "module";
    const check = async (environment: TypeEnvironment): Promise<CheckedProgram> => {
      const program = await this.#createProgram({ ...input, ...environment }, format, programs);
      return { ...await checkProgram(program, input), environment };
    };
    try {
      let checked = await check(input);
      if (checked.errors.length > 0 && input.fallback) {
        const other = await check(input.fallback);
        if (other.errors.length < checked.errors.length) checked = other;
      }
      const { program, files, errors, unlisted, declarations, environment } = checked;
      if (errors.length > 0) return { ...failedInference(errors), unlisted, declarations };

      // A program emits in one format and only its own files, so the exceptions need a second one.
      const others = new Map<ModuleFormat, Promise<Program>>();
      const programFor = (wanted: ModuleFormat, isChecked: boolean): Promise<Program> => {
        if (wanted === format && isChecked) return Promise.resolve(program);
        const alsoRoots = [...input.alsoRoots ?? [], ...input.unchecked ?? []];
        return others.getOrInsertComputed(
          wanted,
          () => this.#createProgram({ ...input, ...environment, alsoRoots }, wanted, programs),
        );
      };
      const sources = new Sources(program, input.entry, files, LIBRARY);
      const [description, emitted] = await Promise.all([
        describeFunctions(sources, input.naming),
        emitModules(sources, input, programFor),
      ]);
      const asCommonJs = input.expectsCommonJs ? [] : files.filter((it) => emitted[it.fileName]?.format === "commonjs");
      const diagnostics = [...description.diagnostics, ...asCommonJs.flatMap(findUnsortedNamespaces)];
      return { ...description, diagnostics, emitted, unlisted, declarations };
    } finally {
      for (const program of this.#latest) program.dispose().catch(() => {});
      this.#latest = programs;
    }
  }

  async findRequireCalls(code: string): Promise<RequireCalls> {
    // Parsed as a module, so that `await` is an operator.
    await using parsed = await this.#api.createSourceFile(`${LIBRARY}${crypto.randomUUID()}.mjs`, code);
    return findRequireCalls(parsed.sourceFile);
  }

  async #createProgram(input: ProgramInput, format: ModuleFormat, created: Program[]): Promise<Program> {
    const api = this.#api;
    const module = format === "commonjs" ? "commonjs" : "preserve";
    const given = { lib: ["esnext"], types: [], ...input.compilerOptions, ...FIXED_OPTIONS, module };
    const options = await optionsOf(api, given, input.entry);
    const entries = await resolveTypes(api, options, input);
    await using moduleResolver = await api.createModuleResolver(options, {
      moduleResolutions: { fallback: "resolve", entries },
    });
    const roots = [...input.ambient, input.entry, ...input.alsoRoots ?? []];
    const program = await api.createProgram(roots, options, { moduleResolver });
    created.push(program);
    return program;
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

async function optionsOf(api: API, compilerOptions: object, file: string): Promise<CompilerOptions> {
  const parsed = await api.parseJsonConfigFileContent({ compilerOptions, files: [file] }, {
    configDirectory: dirname(file),
  });
  return parsed.options as CompilerOptions;
}

interface CheckedProgram extends Pick<InferenceResult, "unlisted" | "declarations"> {
  readonly program: Program;
  readonly environment: TypeEnvironment;
  /** The user's files. */
  readonly files: readonly SourceFile[];
  readonly errors: readonly Diagnostic[];
}

async function checkProgram(program: Program, input: ProgramInput): Promise<Omit<CheckedProgram, "environment">> {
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
  return { program, files, errors, unlisted, declarations };
}

async function compileErrors(program: Program, files: readonly string[]): Promise<Diagnostic[]> {
  const isError = (entry: CompilerDiagnostic): boolean =>
    entry.category === DiagnosticCategory.Error && entry.code !== UNTYPED_PACKAGE && !ES_MODULE_SYNTAX.has(entry.code);
  const syntactic = (await program.getSyntacticDiagnostics(files)).filter(isError);
  const errors = syntactic.length > 0 ? syntactic : (await program.getSemanticDiagnostics(files)).filter(isError);
  return await Promise.all(errors.map(async (entry) => {
    const file = entry.fileName && await program.getSourceFile(entry.fileName);
    const span = file ? spanAt(file.fileName, file.text, entry.pos, entry.end) : undefined;
    const message = `${flattenDiagnosticMessage(entry, "\n")} (TS${entry.code})`;
    return createDiagnostic(UNRESOLVED.has(entry.code) ? "unresolved-import" : "compile-error", message, { span });
  }));
}
