import { join } from "node:path";
import { findBreakingChanges } from "../hasura/v3/breaking_changes.ts";
import type { MetadataDocument } from "../hasura/v3/document.ts";
import { fromHml, readProvenance, toHml } from "../hasura/v3/hml.ts";
import { readText, removePath, tryStat, writeFileAtomic } from "./files.ts";

export interface MetadataFileChange {
  readonly path: string;
  /** Undefined removes the file. */
  readonly text?: string;
  /** The user created or edited the existing file. */
  readonly isEdited: boolean;
}

export interface MetadataUpdate {
  readonly changes: readonly MetadataFileChange[];
  readonly breaking: readonly string[];
}

/** Plans the changes that make `folder` match `files`. Ignores the user's files and those of other links. */
export async function planMetadataUpdate(
  folder: string,
  files: ReadonlyMap<string, readonly MetadataDocument[]>,
  link: string,
): Promise<MetadataUpdate> {
  const present = tryStat(folder)
    ? Array.from(Deno.readDirSync(folder), ({ name }) => name).filter((name) => name.endsWith(".hml"))
    : [];
  const changes: MetadataFileChange[] = [];
  const before: MetadataDocument[] = [];
  for (const name of [...new Set([...files.keys(), ...present])].sort()) {
    const path = join(folder, name);
    const old = readText(path)?.replaceAll("\r\n", "\n");
    const origin = old === undefined ? undefined : await readProvenance(old);
    const documents = files.get(name);
    if (!documents && origin?.link !== link) continue;
    const text = documents && await toHml(documents, link);
    before.push(...fromHml(old ?? ""));
    if (text !== old) {
      changes.push({ path, text, isEdited: old !== undefined && (origin?.link !== link || origin.isEdited) });
    }
  }
  return { changes, breaking: findBreakingChanges(before, [...files.values()].flat()) };
}

export function applyMetadataChange({ path, text }: MetadataFileChange): void {
  if (text === undefined) removePath(path);
  else writeFileAtomic(path, text);
}
