import { join } from "node:path";
import type { Diagnostic } from "../../manifest/diagnostics/diagnostic.ts";
import { lazy } from "../../base/lazy.ts";
import { tryReadJson, tryStat } from "../files.ts";
import { type Fingerprints, fingerprintsMatch, installationFingerprint } from "./fingerprints.ts";
import { nodeTypesFile } from "../installation.ts";
import type { Project } from "../project.ts";

/** The cached result of inference. Unless it has errors, the manifest is stored next to it. */
export interface InferenceRecord {
  readonly installation: string;
  /** Detects a copied project, whose cached inputs still point at the original's files. */
  readonly entry: string;
  readonly events: string | undefined;
  readonly inputs: Fingerprints;
  readonly diagnostics: readonly Diagnostic[];
}

export const inferenceRecordFile = (folder: string): string => join(folder, "analysis.json");
export const manifestFile = (folder: string): string => join(folder, "manifest.json");

/** Returns the cached record if none of its inputs has changed. */
export async function readCachedInference({ cache, entry, events }: Project): Promise<InferenceRecord | undefined> {
  const cached = tryReadJson<InferenceRecord>(inferenceRecordFile(cache));
  if (cached?.entry !== entry || cached.events !== events || cached.installation !== installationFingerprint()) return;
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
