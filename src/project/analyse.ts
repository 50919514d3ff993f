import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { areFatal, type Diagnostic, diagnostic } from "../diagnostics/diagnostic.ts";
import type { Compiler } from "../infer/compiler.ts";
import { digest } from "../manifest/read.ts";
import { type Manifest, MANIFEST_FORMAT, MANIFEST_VERSION } from "../manifest/types.ts";
import { type Analysis, analysisFile, keptAnalysis, manifestFile } from "./analysis.ts";
import { eventModulesOf } from "./event_modules.ts";
import { isInside, lockFolder, remove, statOf, writeJson } from "./files.ts";
import { type Inputs, productStamp, stampInputs } from "./inputs.ts";
import { type Modules, resolveModules, type Runtime } from "./modules.ts";
import { isFromRegistry } from "./package_json.ts";
import { nodeTypes } from "./product.ts";
import { denoTypes, programOf } from "./program.ts";
import type { Project } from "./project.ts";

export interface AnalyseOptions {
  /** Where the results go, if not into the project's cache. */
  readonly folder?: string;
  readonly runtime?: Runtime;
  /** Called once the folder's deno.json is ready but for rewritten files, before the compiler runs. */
  readonly onResolved?: (modules: Modules) => void;
}

/** Resolves the project's modules, infers its manifest and stores it. */
export async function analyse(project: Project, compiler: Compiler, options: AnalyseOptions = {}): Promise<Analysis> {
  const { entry, cache } = project;
  const { folder = cache, runtime } = options;
  compiler.warm(nodeTypes());
  using _lock = await lockFolder(folder);
  // Another process may have done the work while this one waited.
  const kept = folder === cache ? await keptAnalysis(project) : undefined;
  if (kept) return kept;
  remove(analysisFile(folder));
  const started = Date.now();
  const events = eventModulesOf(project);
  const [modules, globals] = await Promise.all([
    resolveModules(entry, events.files, folder, runtime),
    denoTypes(dirname(cache)),
  ]);
  options.onResolved?.(modules);
  const program = programOf(entry, events.files, modules, folder, globals);

  const fromEntry = (file: string): string => relative(dirname(entry), file).replaceAll("\\", "/");
  const sourcesOf = async (files: readonly string[]): Promise<string[][]> =>
    await Promise.all(files.toSorted().map(async (file) => [fromEntry(file), await digest(readSource(file))]));
  const sources = await sourcesOf(program.own);

  const { functions, types, rewritten, unlisted, declarations, diagnostics: found } = await compiler.infer(program);
  const diagnostics = withReasons(found, modules).filter(({ code }) =>
    code !== "nothing-to-publish" || events.files.length === 0
  );
  const substitutes = Object.entries(rewritten).map(([file, source]) => [fromEntry(file), source]);
  modules.substitute(Object.fromEntries(substitutes));
  const imported = program.resolutions.flatMap(({ file }) => file ?? []);
  // A package's package.json says which of its declarations are read.
  const packages = declarations.flatMap((file) => PACKAGE.exec(file)?.[0].concat("package.json") ?? []);
  const inputs = await inputsOf(
    modules,
    [...imported, ...unlisted, ...declarations, ...new Set(packages), ...events.inputs, ...modules.required],
    folder,
    started,
  );
  const analysis = { product: productStamp(), entry, events: project.events, inputs, diagnostics };
  if (areFatal(diagnostics, false)) return analysis;
  // Even with no substitute, the key has `require` set up for the project's own CommonJS files.
  const mayRequire = modules.layout.isCommonJs && program.own.some((file) => /\.(?:c?js|cts)$/.test(file));
  const manifest: Manifest = {
    format: MANIFEST_FORMAT,
    version: MANIFEST_VERSION,
    functions,
    types,
    events: events.listed(fromEntry),
    database: project.events !== undefined ||
      modules.own.some(({ imports }) => imports.some(({ specifier }) => specifier === "ndc-deno/db")) ||
      undefined,
    sources: Object.fromEntries([
      ...sources,
      ...await sourcesOf(unlisted.filter((file) => !isInside(dirname(cache), file))),
    ]),
    rewritten: substitutes.length > 0 || mayRequire ? Object.fromEntries(substitutes) : undefined,
  };
  writeJson(manifestFile(folder), manifest);
  if (folder === cache) writeJson(analysisFile(folder), analysis);
  return analysis;
}

const PACKAGE = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+\//;

/** A file that has just been removed counts as empty; its stamp then asks for another analysis. */
function readSource(file: string): string {
  return statOf(file) ? Deno.readTextFileSync(file) : "";
}

/** The files that the analysis read, and those that it would have read if they were there. */
async function inputsOf(
  { own, layout }: Modules,
  read: readonly string[],
  folder: string,
  since: number,
): Promise<Inputs> {
  const rivals = own.flatMap(({ url, imports }) =>
    imports.filter(({ specifier }) => /^\.\.?(?:\/|$)/.test(specifier) && !/\.(?:[cm]?tsx?|json)$/.test(specifier))
      .flatMap(({ specifier }) => {
        const path = fileURLToPath(new URL(specifier, url)).replace(/[\\/]$/, "");
        const stem = path.replace(/\.[cm]?jsx?$/, "");
        return [path, ...[stem, join(stem, "index")].flatMap((name) => EXTENSIONS.map((ending) => name + ending))];
      })
  );
  const paths = [...own.map(({ url }) => fileURLToPath(url)), ...read, ...rivals, ...layout.ambient, ...layout.files];
  const [generated, users] = [true, false].map((side) => paths.filter((path) => isInside(folder, path) === side));
  return { ...await stampInputs([...generated!, join(folder, "deno.json")]), ...await stampInputs(users!, since) };
}

/** What an import with no extension, or with JavaScript's, may stand for. */
const EXTENSIONS = [".ts", ".tsx", ".mts", ".js", ".d.ts"];

/** Deno knows why an import failed, and it also looks inside remote modules, which the compiler does not check. */
function withReasons(diagnostics: readonly Diagnostic[], { graph, own, layout }: Modules): Diagnostic[] {
  const reasonOf = (error: string): string => error.split("\n")[0]!.replace(/ Deno expects.*| from "file:.*/, "");
  const explained = diagnostics.map((entry) => {
    const imports = own.find(({ local }) => local?.replaceAll("\\", "/") === entry.span?.file)?.imports;
    const failed = entry.code === "unresolved-import" && imports?.find(({ line }) => line + 1 === entry.span?.line);
    if (!failed || !failed.error || (failed.code?.startsWith("file:") && !statOf(fileURLToPath(failed.code)))) {
      return entry;
    }
    const cannot = `cannot import "${failed.specifier}"`;
    const range = Object.entries(layout.missing).find(([name]) => `${failed.specifier}/`.startsWith(`${name}/`))?.[1]
      .range;
    if (range === undefined || isFromRegistry(range)) {
      return { ...entry, message: `${cannot}: ${reasonOf(failed.error)}` };
    }
    const message = `${cannot}: package.json lists it as "${range}", and it is not in node_modules`;
    return { ...entry, message, help: "install it with your package manager" };
  });
  const remote = [...graph.values()].filter(({ url }) => /^https?:/.test(url)).flatMap(({ url, imports }) =>
    imports.filter(({ error, isDynamic, types }) => error && !isDynamic && !types)
      .map(({ specifier, error }) =>
        diagnostic("unresolved-import", `${url} cannot import "${specifier}": ${reasonOf(error!)}`)
      )
  );
  return [...explained, ...remote];
}
