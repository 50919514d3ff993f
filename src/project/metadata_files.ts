import { join } from "node:path";
import { breakingChanges } from "../metadata/changes.ts";
import type { Document } from "../metadata/document.ts";
import { fromHml, provenance, toHml } from "../metadata/hml.ts";
import { readText, remove, statOf, writeFile } from "./files.ts";

export interface Change {
  readonly path: string;
  /** Without it, the file is to be removed. */
  readonly text?: string;
  /** The user wrote or changed what is there now. */
  readonly isEdited: boolean;
}

export interface Update {
  readonly changes: readonly Change[];
  readonly breaking: readonly string[];
}

/** What it takes for `folder` to hold `files`. Files of the user's and of other links are no part of it. */
export async function planUpdate(
  folder: string,
  files: ReadonlyMap<string, readonly Document[]>,
  link: string,
): Promise<Update> {
  const present = statOf(folder)
    ? Array.from(Deno.readDirSync(folder), ({ name }) => name).filter((name) => name.endsWith(".hml"))
    : [];
  const changes: Change[] = [];
  const before: Document[] = [];
  for (const name of [...new Set([...files.keys(), ...present])].sort()) {
    const path = join(folder, name);
    const old = readText(path)?.replaceAll("\r\n", "\n");
    const origin = old === undefined ? undefined : await provenance(old);
    const documents = files.get(name);
    if (!documents && origin?.link !== link) continue;
    const text = documents && await toHml(documents, link);
    before.push(...fromHml(old ?? ""));
    if (text !== old) {
      changes.push({ path, text, isEdited: old !== undefined && (origin?.link !== link || origin.isEdited) });
    }
  }
  return { changes, breaking: breakingChanges(before, [...files.values()].flat()) };
}

export function applyChange({ path, text }: Change): void {
  if (text === undefined) remove(path);
  else writeFile(path, text);
}
