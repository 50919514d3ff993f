import { createDiagnostic, type Diagnostic } from "../manifest/diagnostics/diagnostic.ts";
import { lazy } from "../base/lazy.ts";
import { CompilerProcess } from "./program/compiler_process.ts";
import type { DescribedFunctions, DescribeOptions } from "./describe_functions.ts";
import type { CompilerClient } from "./program/compiler_client.ts";

const INFERENCE_TIMEOUT_MS = 120_000;

/** An import, and the file that Deno resolves it to. */
export interface ImportResolution {
  readonly specifier: string;
  readonly folder?: string;
  readonly file?: string;
  /** For a package whose declarations the compiler should find: its name, and the folders to search from. */
  readonly untyped?: { readonly name: string; readonly folders: readonly string[] };
}

export interface ProgramInput {
  readonly entry: string;
  /** The user's files. Only these are checked. */
  readonly own: readonly string[];
  /** Folders whose files are not the user's. */
  readonly generated: readonly string[];
  readonly ambient: readonly string[];
  /** Files that are checked too, and that the entry does not import. */
  readonly alsoRoots?: readonly string[];
  readonly resolutions: readonly ImportResolution[];
  readonly naming?: DescribeOptions;
  /** In `tsconfig.json` format. */
  readonly compilerOptions: Readonly<Record<string, unknown>>;
  /** Other globals to check against if the program has errors. The attempt with fewer errors counts. */
  readonly fallback?: TypeEnvironment;
  /** Files that Node would run as CommonJS. */
  readonly commonJs?: readonly string[];
  /** The project was written for the Node.js connector, so its authors need no note on how CommonJS behaves. */
  readonly expectsCommonJs?: boolean;
  /** Files that only a computed path may load. They are compiled to CommonJS, and not checked. */
  readonly unchecked?: readonly string[];
  /** ES modules that Deno cannot run directly. */
  readonly unrunnable?: readonly string[];
  /** A package's declarations may be imported by a path that its `exports` does not list. */
  readonly ignoresExports?: boolean;
}

export type TypeEnvironment = Pick<ProgramInput, "ambient" | "compilerOptions">;

export type ModuleFormat = EmittedModule["format"];

/** The compiler's JavaScript for one file, with an inline source map. */
export type EmittedModule = CommonJsEmit | EsModuleEmit;

export interface CommonJsEmit {
  readonly format: "commonjs";
  readonly code: string;
  /** The names of its exports. */
  readonly names: readonly string[];
  /** Those of them that can be reassigned. */
  readonly variables: readonly string[];
  /** It has `export` statements, and neither `export =` nor a use of `module.exports`. */
  readonly hasOnlyEsExports: boolean;
  /** The specifiers of its `import` and `export … from` statements. */
  readonly specifiers: readonly string[];
  readonly hasTopLevelAwait: boolean;
}

export interface EsModuleEmit {
  readonly format: "module";
  readonly code: string;
  /** The CommonJS variables that it uses, such as `__dirname`. */
  readonly globals: readonly string[];
}

/** Offsets into CommonJS output. */
export interface RequireCalls {
  /** The `require` calls outside any function. */
  readonly topLevel: { readonly specifier: string; readonly statementStart: number }[];
  /** The expression that loads the module for each `import()`, and the code of its specifier. */
  readonly dynamic: { readonly argument: string; readonly start: number; readonly end: number }[];
}

export interface InferenceResult extends DescribedFunctions {
  /** The files that run as compiled here, by path. */
  readonly emitted: Readonly<Record<string, EmittedModule>>;
  /** User files that only the compiler resolved, such as a declaration file imported without an extension. */
  readonly unlisted: readonly string[];
  /** Package declarations that were read. Code generators may change them without a version bump. */
  readonly declarations: readonly string[];
}

/** The TypeScript compiler, run as a subprocess and reusable across inferences. */
export class Compiler implements AsyncDisposable {
  #process: Promise<CompilerProcess> | undefined;
  #session: Promise<CompilerClient> | undefined;

  /** Starts the subprocess and parses `declarations` there, while this process loads the compiler's API. */
  warmUp(declarations: string): void {
    if (this.#process) return;
    this.#process = CompilerProcess.start();
    const program = { rootFiles: [declarations], compilerOptions: { lib: ["lib.esnext.d.ts"], types: [] } };
    // An optimization only; `infer` reports any failure.
    this.#process.then((process) => process.call("createSnapshot", JSON.stringify({ createPrograms: [program] })))
      .catch(() => {});
    this.#open().catch(() => {});
  }

  async infer(input: ProgramInput): Promise<InferenceResult> {
    if ((await this.#process)?.hasEnded) await this[Symbol.asyncDispose]();
    const session = await this.#open();
    const { promise: late, resolve } = Promise.withResolvers<undefined>();
    const timer = setTimeout(() => resolve(undefined), INFERENCE_TIMEOUT_MS);
    const inference = await Promise.race([session.infer(input), late]).finally(() => clearTimeout(timer));
    if (inference) return inference;
    await this[Symbol.asyncDispose]();
    return failedInference([
      createDiagnostic("inference-timeout", `the compiler did not finish within ${INFERENCE_TIMEOUT_MS / 1000} s`),
    ]);
  }

  /** Transpiles one of our own files, without type information. */
  async transpile(source: string, fileName: string): Promise<string> {
    return await (await this.#open()).transpile(source, fileName);
  }

  async findRequireCalls(code: string): Promise<RequireCalls> {
    return await (await this.#open()).findRequireCalls(code);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const started = this.#process;
    this.#process = this.#session = undefined;
    await started?.then((process) => process.close(), () => {});
  }

  #open(): Promise<CompilerClient> {
    return this.#session ??= (this.#process ??= CompilerProcess.start()).then(async (process) => {
      // Flush pending requests first, because loading blocks the event loop.
      await new Promise((resolve) => setTimeout(resolve));
      return new (await lazy<typeof import("./program/compiler_client.ts")>(
        import.meta,
        "./program/compiler_client.ts",
      )).CompilerClient(process);
    });
  }
}

export const failedInference = (diagnostics: readonly Diagnostic[]): InferenceResult => ({
  functions: [],
  types: {},
  emitted: {},
  unlisted: [],
  declarations: [],
  diagnostics,
});
