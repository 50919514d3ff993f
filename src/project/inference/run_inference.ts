import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { hasFatalDiagnostics } from "../../manifest/diagnostics/diagnostic.ts";
import type { Compiler } from "../../infer/compiler.ts";
import { sourceDigest } from "../../manifest/read.ts";
import { type Manifest, MANIFEST_FORMAT, MANIFEST_VERSION } from "../../manifest/types.ts";
import {
  cacheKey,
  type InferenceRecord,
  inferenceRecordFile,
  manifestFile,
  namingOf,
  readCachedInference,
} from "./inference_cache.ts";
import { findEventModules } from "../modules/event_modules.ts";
import { isInside, lockFolder, readSource, removePath, writeJson } from "../files.ts";
import { fingerprintFiles, type Fingerprints } from "./fingerprints.ts";
import { type ResolvedModules, resolveModules, type RuntimeLocation } from "../modules/resolve_modules.ts";
import { explainImportErrors } from "./import_errors.ts";
import { nodeTypesFile } from "../installation.ts";
import { buildProgramInput, ensureDenoTypes } from "./program_input.ts";
import { writeCompiled } from "../emit/write_compiled.ts";
import { isEsModuleFile } from "../emit/import_targets.ts";
import { aliasCandidates, candidateFiles } from "../modules/aliases.ts";
import { hasSkippedScripts } from "../modules/install_packages.ts";
import { findLoadableFiles } from "../modules/required_files.ts";
import { typeRootsOf } from "./type_environments.ts";
import type { Project } from "../project.ts";

export interface InferenceOptions {
  /** The output folder. Defaults to the project's cache. */
  readonly folder?: string;
  readonly runtime?: RuntimeLocation;
  /** Called before the compiler runs, when deno.json exists but may still change. */
  readonly onResolved?: (modules: ResolvedModules) => void;
}

/** Resolves the project's modules, infers its manifest and stores it. */
export async function runInference(
  project: Project,
  compiler: Compiler,
  options: InferenceOptions = {},
): Promise<InferenceRecord> {
  const { entry, cache } = project;
  const { folder = cache, runtime } = options;
  compiler.warmUp(nodeTypesFile());
  using _lock = await lockFolder(folder);
  // Another process may have done the work while this one waited.
  const cached = folder === cache ? await readCachedInference(project) : undefined;
  if (cached) return cached;
  removePath(inferenceRecordFile(folder));
  const started = Date.now();
  const events = findEventModules(project);
  const [modules, globals] = await Promise.all([
    resolveModules(project, events.files, folder, runtime),
    ensureDenoTypes(dirname(cache)),
  ]);
  options.onResolved?.(modules);
  const { config, own } = modules;
  const loadable = findLoadableFiles(config.isCommonJs ? own : [], config.configFolder!, project.build);
  const unchecked = loadable.files.filter((file) => !isEsModuleFile(file));
  const program = { ...buildProgramInput(entry, events.files, modules, globals), unchecked, naming: namingOf(project) };

  const fromEntry = (file: string): string => relative(dirname(entry), file).replaceAll("\\", "/");
  const sourcesOf = async (files: readonly string[]): Promise<string[][]> =>
    await Promise.all(files.toSorted().map(async (file) => [fromEntry(file), await sourceDigest(readSource(file))]));
  const sources = await sourcesOf(program.own);

  const { emitted, unlisted, declarations, diagnostics: found, ...described } = await compiler.infer(program);
  const diagnostics = explainImportErrors(found, modules).filter(({ code }) =>
    code !== "nothing-to-publish" || events.files.length === 0
  );
  // After an error, the files of the last good version stay in place.
  const compiled = !hasFatalDiagnostics(diagnostics, false) && await writeCompiled(emitted, modules, compiler);
  const imported = program.resolutions.flatMap(({ file }) => file ?? []);
  // A package's package.json says which of its declarations are read.
  const packages = declarations.flatMap((file) => PACKAGE.exec(file)?.[0].concat("package.json") ?? []);
  const inputs = await fingerprintInputs(
    modules,
    [
      ...imported,
      ...unlisted,
      ...declarations,
      ...new Set(packages),
      ...events.inputs,
      ...modules.required,
      ...unchecked,
      ...loadable.listings,
    ],
    folder,
    started,
  );
  const record = { key: cacheKey(project), skippedScripts: hasSkippedScripts(folder), inputs, diagnostics };
  if (hasFatalDiagnostics(diagnostics, false)) return record;
  const manifest: Manifest = {
    format: MANIFEST_FORMAT,
    version: MANIFEST_VERSION,
    ...described,
    events: events.toManifest(fromEntry),
    database: project.events !== undefined || !!described.jobs?.length ||
      modules.own.some(({ imports }) => imports.some(({ specifier }) => /^ndc-deno\/(?:db|jobs)$/.test(specifier))) ||
      undefined,
    sources: Object.fromEntries([
      ...sources,
      ...await sourcesOf(unlisted.filter((file) => !isInside(dirname(cache), file))),
    ]),
    compiled: compiled || undefined,
  };
  writeJson(manifestFile(folder), manifest);
  if (folder === cache) writeJson(inferenceRecordFile(folder), record);
  return record;
}

const PACKAGE = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+\//;

/** Fingerprints the files that inference read, and those that would shadow them if created. */
async function fingerprintInputs(
  { own, config }: ResolvedModules,
  read: readonly string[],
  folder: string,
  since: number,
): Promise<Fingerprints> {
  const shadowing = own.flatMap(({ url, imports }) =>
    imports.flatMap(({ specifier }) => {
      if (!/^\.\.?(?:\/|$)/.test(specifier)) return aliasCandidates(specifier, config);
      return /\.(?:[cm]?tsx?|json)$/.test(specifier)
        ? []
        : candidateFiles(fileURLToPath(new URL(specifier, url)).replace(/[\\/]$/, ""));
    })
  );
  const typeRoots = typeRootsOf(config, folder).map((root) => join(root, "/"));
  const paths = [own.map(({ url }) => fileURLToPath(url)), read, shadowing, typeRoots, config.ambient, config.files]
    .flat();
  const [generated, users] = [true, false].map((side) => paths.filter((path) => isInside(folder, path) === side));
  return {
    ...await fingerprintFiles([...generated!, join(folder, "deno.json")]),
    ...await fingerprintFiles(users!, since),
  };
}
