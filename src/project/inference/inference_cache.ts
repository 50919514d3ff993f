import { join } from "node:path";
import type { Diagnostic } from "../../manifest/diagnostics/diagnostic.ts";
import { lazy } from "../../base/lazy.ts";
import { tryReadJson, tryStat } from "../files.ts";
import { type Fingerprints, fingerprintsMatch, installationFingerprint } from "./fingerprints.ts";
import { nodeTypesFile } from "../installation.ts";
import type { Project } from "../project.ts";

/** What inference found. The manifest lies beside it, unless there was an error. */
export interface InferenceRecord {
  readonly installation: string;
  /** A project that is copied takes its cache along, whose inputs are still the original's files. */
  readonly entry: string;
  readonly events: string | undefined;
  readonly inputs: Fingerprints;
  readonly diagnostics: readonly Diagnostic[];
}

export const inferenceRecordFile = (folder: string): string => join(folder, "analysis.json");
export const manifestFile = (folder: string): string => join(folder, "manifest.json");

/** The last analysis, if nothing that it depends on has changed. */
export async function readCachedInference({ cache, entry, events }: Project): Promise<InferenceRecord | undefined> {
  const kept = tryReadJson<InferenceRecord>(inferenceRecordFile(cache));
  const isWhole = tryStat(manifestFile(cache)) && tryStat(join(cache, "deno.json"));
  return isWhole && kept?.entry === entry && kept.events === events &&
      kept.installation === installationFingerprint() &&
      await fingerprintsMatch(kept.inputs)
    ? kept
    : undefined;
}

/** An analysis of the project as it is now. The compiler is loaded only if it is needed. */
export async function ensureInference(project: Project): Promise<InferenceRecord> {
  const kept = await readCachedInference(project);
  if (kept) return kept;
  // The compiler has the most to do, so it starts before the rest is even loaded.
  await using compiler =
    new (await lazy<typeof import("../../infer/compiler.ts")>(import.meta, "../../infer/compiler.ts"))
      .Compiler();
  compiler.warmUp(nodeTypesFile());
  return await (await lazy<typeof import("./run_inference.ts")>(import.meta, "./run_inference.ts")).runInference(
    project,
    compiler,
  );
}
