import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { areFatal, type Diagnostic, diagnostic } from "../diagnostics/diagnostic.ts";
import { Compiler } from "../infer/compiler.ts";
import { digest } from "../manifest/read.ts";
import { type Manifest, MANIFEST_FORMAT, MANIFEST_VERSION } from "../manifest/types.ts";
import { type Analysis, analysisFile, manifestFile } from "./analysis.ts";
import { remove, statOf, writeJson } from "./files.ts";
import { productStamp, stampInputs } from "./inputs.ts";
import { type Modules, resolveModules, type Runtime } from "./modules.ts";
import { denoTypes, programOf } from "./program.ts";
import type { Project } from "./project.ts";

export interface AnalyseOptions {
  /** Where the results go, if not into the project's cache. */
  readonly folder?: string;
  readonly runtime?: Runtime;
  /** Called once the folder's deno.json is ready, before the compiler runs. */
  readonly onResolved?: () => void;
}

export async function analyseOnce(project: Project): Promise<Analysis> {
  await using compiler = new Compiler();
  return await analyse(project, compiler);
}

/** Resolves the project's modules, infers its manifest and stores it. */
export async function analyse(project: Project, compiler: Compiler, options: AnalyseOptions = {}): Promise<Analysis> {
  const { entry, cache } = project;
  const { folder = cache, runtime } = options;
  compiler.warm();
  remove(analysisFile(folder));
  const [modules, globals] = await Promise.all([resolveModules(entry, folder, runtime), denoTypes(dirname(cache))]);
  options.onResolved?.();
  const program = programOf(entry, modules, folder, globals);

  // Taken before the compiler reads the files, so that an edit in between counts as a change.
  const named = modules.own.map(({ url }) => fileURLToPath(url));
  const imported = program.resolutions.flatMap(({ file }) => file ?? []);
  const inputs = await stampInputs([
    ...named,
    ...imported,
    ...modules.layout.ambient,
    ...modules.layout.files,
    join(folder, "deno.json"),
  ]);
  const fromEntry = (file: string): string => relative(dirname(entry), file).replaceAll("\\", "/");
  const sources = await Promise.all(
    program.own.toSorted().map(async (file) => [fromEntry(file), await digest(Deno.readTextFileSync(file))]),
  );

  const { functions, types, rewritten, unlisted, diagnostics: found } = await compiler.infer(program);
  const diagnostics = withReasons(found, modules);
  const analysis = { product: productStamp(), inputs: { ...await stampInputs(unlisted), ...inputs }, diagnostics };
  if (areFatal(diagnostics, false)) return analysis;
  const substitutes = Object.entries(rewritten).map(([file, source]) => [fromEntry(file), source]);
  const manifest: Manifest = {
    format: MANIFEST_FORMAT,
    version: MANIFEST_VERSION,
    functions,
    types,
    sources: Object.fromEntries(sources),
    rewritten: substitutes.length > 0 ? Object.fromEntries(substitutes) : undefined,
  };
  writeJson(manifestFile(folder), manifest);
  if (folder === cache) writeJson(analysisFile(folder), analysis);
  return analysis;
}

/** Deno knows why an import failed, and it also looks inside remote modules, which the compiler does not check. */
function withReasons(diagnostics: readonly Diagnostic[], { graph, own }: Modules): Diagnostic[] {
  const reasonOf = (error: string): string => error.split("\n")[0]!.replace(/ Deno expects.*| from "file:.*/, "");
  const explained = diagnostics.map((entry) => {
    const imports = own.find(({ local }) => local?.replaceAll("\\", "/") === entry.span?.file)?.imports;
    const failed = entry.code === "unresolved-import" && imports?.find(({ line }) => line + 1 === entry.span?.line);
    if (!failed || !failed.error || (failed.code?.startsWith("file:") && !statOf(fileURLToPath(failed.code)))) {
      return entry;
    }
    return { ...entry, message: `cannot import "${failed.specifier}": ${reasonOf(failed.error)}` };
  });
  const remote = [...graph.values()].filter(({ url }) => /^https?:/.test(url)).flatMap(({ url, imports }) =>
    imports.filter(({ error, isDynamic, types }) => error && !isDynamic && !types)
      .map(({ specifier, error }) =>
        diagnostic("unresolved-import", `${url} cannot import "${specifier}": ${reasonOf(error!)}`)
      )
  );
  return [...explained, ...remote];
}
