import { join } from "node:path";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { lazy } from "../loading/lazy.ts";
import { readCached, statOf } from "./files.ts";
import { areUnchanged, type Inputs, productStamp } from "./inputs.ts";
import { nodeTypes } from "./product.ts";
import type { Project } from "./project.ts";

/** What inference found. The manifest lies beside it, unless there was an error. */
export interface Analysis {
  readonly product: string;
  /** A project that is copied takes its cache along, whose inputs are still the original's files. */
  readonly entry: string;
  readonly events: string | undefined;
  readonly inputs: Inputs;
  readonly diagnostics: readonly Diagnostic[];
}

export const analysisFile = (folder: string): string => join(folder, "analysis.json");
export const manifestFile = (folder: string): string => join(folder, "manifest.json");

/** The last analysis, if nothing that it depends on has changed. */
export async function keptAnalysis({ cache, entry, events }: Project): Promise<Analysis | undefined> {
  const kept = readCached<Analysis>(analysisFile(cache));
  const isWhole = statOf(manifestFile(cache)) && statOf(join(cache, "deno.json"));
  return isWhole && kept?.entry === entry && kept.events === events && kept.product === productStamp() &&
      await areUnchanged(kept.inputs)
    ? kept
    : undefined;
}

/** An analysis of the project as it is now. The compiler is loaded only if it is needed. */
export async function currentAnalysis(project: Project): Promise<Analysis> {
  const kept = await keptAnalysis(project);
  if (kept) return kept;
  // The compiler has the most to do, so it starts before the rest is even loaded.
  await using compiler = new (await lazy<typeof import("../infer/compiler.ts")>(import.meta, "../infer/compiler.ts"))
    .Compiler();
  compiler.warm(nodeTypes());
  return await (await lazy<typeof import("./analyse.ts")>(import.meta, "./analyse.ts")).analyse(project, compiler);
}
