import type { Documented } from "../../manifest/types.ts";

/** One object of Hasura's metadata. */
export interface MetadataDocument {
  readonly kind: string;
  readonly version: string;
  // deno-lint-ignore no-explicit-any
  readonly definition: Readonly<Record<string, any>>;
}

/** Drops undefined members, so that the YAML and JSON outputs agree. */
export function createDocument(kind: string, definition: object, version: string = "v1"): MetadataDocument {
  return JSON.parse(JSON.stringify({ kind, version, definition }));
}

export function deprecation({ deprecated }: Documented): { reason?: string } | undefined {
  return deprecated === undefined ? undefined : { reason: deprecated || undefined };
}

export const unlessEmpty = <T>(list: readonly T[]): readonly T[] | undefined => list.length > 0 ? list : undefined;
