import { dirname, join } from "node:path";
import type { DescribeOptions } from "../../infer/describe_functions.ts";
import type { Diagnostic } from "../../manifest/diagnostics/diagnostic.ts";
import { lazy } from "../../base/lazy.ts";
import { ancestorFolders, readText, tryReadJson, tryStat } from "../files.ts";
import { type Fingerprints, fingerprintsMatch, installationFingerprint } from "./fingerprints.ts";
import { nodeTypesFile } from "../installation.ts";
import type { Project } from "../project.ts";

/** The cached result of inference. Unless it has errors, the manifest is stored next to it. */
export interface InferenceRecord {
  readonly key: string;
  /** Packages were installed under `--ignore-scripts`, so a start without that flag installs them again. */
  readonly skippedScripts: boolean;
  readonly inputs: Fingerprints;
  readonly diagnostics: readonly Diagnostic[];
}

export const inferenceRecordFile = (folder: string): string => join(folder, "analysis.json");
export const manifestFile = (folder: string): string => join(folder, "manifest.json");

/** How types are named. A project of the Node.js connector that has not chosen is told if the choice matters. */
export function namingOf({ entry, root, settings: { typeNames } }: Project): DescribeOptions {
  const projectRoot = ancestorFolders(dirname(entry)).find((folder) => tryStat(join(folder, "package.json"))) ??
    dirname(entry);
  return { typeNames, projectRoot, compareTypeNames: !typeNames && [root, projectRoot].some(hasNodeConnectorFolder) };
}

/** Our own connector definition has a folder of the same name. */
function hasNodeConnectorFolder(project: string): boolean {
  const folder = join(project, ".hasura-connector");
  return !!tryStat(folder)?.isDirectory && !readText(join(folder, "connector-metadata.yaml"))?.includes("ndc-deno");
}

/** All that inference depends on besides files. `entry` detects a copied project, whose inputs are the original's. */
export function cacheKey(project: Project): string {
  return JSON.stringify([installationFingerprint(), project.entry, project.events, namingOf(project)]);
}

/** Returns the cached record if none of its inputs has changed. */
export async function readCachedInference(project: Project): Promise<InferenceRecord | undefined> {
  const { cache } = project;
  const cached = tryReadJson<InferenceRecord>(inferenceRecordFile(cache));
  if (cached?.key !== cacheKey(project)) return;
  if (cached.skippedScripts && !project.ignoreScripts) return;
  return tryStat(manifestFile(cache)) && await fingerprintsMatch(cached.inputs) ? cached : undefined;
}

/** Returns an up-to-date record, and loads the compiler only on a cache miss. */
export async function ensureInference(project: Project): Promise<InferenceRecord> {
  const cached = await readCachedInference(project);
  if (cached) return cached;
  // Start the compiler first, because it is the slowest part.
  const { Compiler } = await lazy<typeof import("../../infer/compiler.ts")>(import.meta, "../../infer/compiler.ts");
  await using compiler = new Compiler();
  compiler.warmUp(nodeTypesFile());
  const { runInference } = await lazy<typeof import("./run_inference.ts")>(import.meta, "./run_inference.ts");
  return await runInference(project, compiler);
}
