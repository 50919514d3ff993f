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
import { type Diagnostic, diagnostic, spanAt } from "../diagnostics/diagnostic.ts";
import { describe, type Description } from "./describe.ts";
import { rewriteModules } from "./rewrite.ts";
import { Sources } from "./sources.ts";

export const INFERENCE_TIMEOUT_MS = 120_000;

/** One import, and the file that Deno takes for it. */
export interface Resolution {
  readonly specifier: string;
  readonly folder?: string;
  readonly file?: string;
  /** For a package with no types of its own: the name and the folders under which to look for its `@types`. */
  readonly untyped?: { readonly name: string; readonly folders: readonly string[] };
}

export interface ProgramInput {
  readonly entry: string;
  /** The user's files. Only these are checked. */
  readonly own: readonly string[];
  /** Folders whose files are not the user's. */
  readonly generated: readonly string[];
  /** Declarations of globals. */
  readonly ambient: readonly string[];
  readonly resolutions: readonly Resolution[];
  /** Files that Deno could not run as they are, whatever the compiler finds in them. */
  readonly unrunnable?: readonly string[];
  /** As a tsconfig.json has them. */
  readonly compilerOptions: Readonly<Record<string, unknown>>;
}

export interface Inference extends Description {
  /** By path: JavaScript to run in place of a file that Deno cannot run as it is. */
  readonly rewritten: Readonly<Record<string, string>>;
  /** Files of the user's that only the compiler reached, such as a declaration file imported with no extension. */
  readonly unlisted: readonly string[];
  /** The packages' declarations that were read. A generator may rewrite those with no change of version. */
  readonly declarations: readonly string[];
}

/** What no project may change: how modules resolve is Deno's affair. */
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

const LIBRARY = dirname(dirname(fileURLToPath(import.meta.url))) + "/";

/** The TypeScript compiler, which is a process of its own. One may serve many inferences. */
export class Compiler implements AsyncDisposable {
  #api: API | undefined;
  /** While a program lives, the compiler parses again only those of its files whose text has changed. */
  #latest: Promise<Program> | undefined;

  /** Starts the process and has it parse `declarations`, so that they are ready by the time of `infer`. */
  warm(declarations: string): void {
    if (this.#api) return;
    const api = this.#api = new API();
    this.#latest = optionsOf(api, { lib: ["esnext"], ...FIXED_OPTIONS }, declarations)
      .then((options) => api.createProgram([declarations], options));
    this.#latest.catch(() => {});
  }

  async infer(input: ProgramInput, timeoutMs: number = INFERENCE_TIMEOUT_MS): Promise<Inference> {
    const { promise: late, resolve } = Promise.withResolvers<undefined>();
    const timer = setTimeout(() => resolve(undefined), timeoutMs);
    const inference = await Promise.race([this.#infer(input), late]).finally(() => clearTimeout(timer));
    if (inference) return inference;
    // A compiler that is stuck in a type does not answer a request to close.
    (this.#api as unknown as { client: { process?: { kill(signal: string): void } } }).client.process?.kill("SIGKILL");
    this.#api = this.#latest = undefined;
    return failed([diagnostic("inference-timeout", `the compiler did not finish within ${timeoutMs / 1000} s`)]);
  }

  /** JavaScript for one file of the product, which needs no type information. */
  async transpile(source: string, fileName: string): Promise<string> {
    const api = this.#api ??= new API();
    const compilerOptions = await optionsOf(api, {
      target: "esnext",
      module: "preserve",
      rewriteRelativeImportExtensions: true,
      removeComments: true,
    }, fileName);
    return (await api.transpileModule(source, { fileName, compilerOptions })).outputText;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#api?.close();
    this.#api = this.#latest = undefined;
  }

  async #infer(input: ProgramInput): Promise<Inference> {
    const api = this.#api ??= new API();
    const given = { lib: ["esnext"], ...input.compilerOptions, ...FIXED_OPTIONS };
    const options = await optionsOf(api, given, input.entry);
    const entries = await resolveTypes(api, options, input.resolutions);
    await using moduleResolver = await api.createModuleResolver(options, {
      moduleResolutions: { fallback: "resolve", entries },
    });
    const program = await api.createProgram([...input.ambient, input.entry], options, { moduleResolver });
    try {
      return await inferFrom(program, input);
    } finally {
      this.#latest?.then((before) => before.dispose()).catch(() => {});
      this.#latest = Promise.resolve(program);
    }
  }
}

const failed = (diagnostics: readonly Diagnostic[]): Inference => ({
  functions: [],
  types: {},
  rewritten: {},
  unlisted: [],
  declarations: [],
  diagnostics,
});

type Options = Parameters<API["createProgram"]>[1];

async function optionsOf(api: API, compilerOptions: object, file: string): Promise<Options> {
  const parsed = await api.parseJsonConfigFileContent({ compilerOptions, files: [file] }, {
    configDirectory: dirname(file),
  });
  return parsed.options as Options;
}

async function inferFrom(program: Program, input: ProgramInput): Promise<Inference> {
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
  if (errors.length > 0) return { ...failed(errors), unlisted, declarations };
  const sources = new Sources(program, input.entry, files, LIBRARY);
  const [description, rewritten] = await Promise.all([
    describe(sources),
    rewriteModules(sources, input.unrunnable ?? []),
  ]);
  return { ...description, rewritten, unlisted, declarations };
}

async function resolveTypes(
  api: API,
  options: Options,
  resolutions: readonly Resolution[],
): Promise<ModuleResolutionEntry[]> {
  await using plain = await api.createModuleResolver(options);
  // The compiler takes one answer for each folder, which two files in it may both ask for.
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
    return diagnostic(UNRESOLVED.has(entry.code) ? "unresolved-import" : "compile-error", message, { span });
  }));
}
