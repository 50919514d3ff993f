// What must change in a Hasura v2 project's metadata for it to have ours. The files and the API both apply this.
import { isDeepStrictEqual } from "node:util";
import { parse, print, visit } from "graphql";
import { PERMISSION_MARKER } from "./permissions.ts";
import type { RemoteRelationship, RemoteSchemaMetadata, TableName } from "./remote_schema.ts";

/** An entry of `remote_schemas`, as Hasura exports it. */
export interface RemoteSchemaEntry {
  readonly name: string;
  readonly permissions?: readonly { readonly role: string; readonly definition: { readonly schema: string } }[];
  readonly remote_relationships?: readonly {
    readonly type_name: string;
    readonly relationships?: readonly RemoteRelationship[];
  }[];
}

/** The parts of the project's present metadata that ours touches. */
export interface PresentMetadata {
  readonly entry: RemoteSchemaEntry | undefined;
  /** It throws if the table is not tracked, and gives undefined if no table can be edited here. */
  relationshipsOf(table: TableName): readonly RemoteRelationship[] | undefined;
}

export type V2Change =
  & {
    /** There is something under that name now. */
    readonly exists: boolean;
    /** What is there may be the user's own work. */
    readonly isUsers: boolean;
    readonly subject: string;
  }
  & (
    | { readonly kind: "remoteSchema" }
    /** Without `sdl`, the permission is dropped. */
    | { readonly kind: "permission"; readonly role: string; readonly sdl?: string }
    | { readonly kind: "typeRelationship"; readonly typeName: string; readonly relationship: RemoteRelationship }
    | { readonly kind: "tableRelationship"; readonly table: TableName; readonly relationship: RemoteRelationship }
  );

/** The definition of a Remote Schema that exists is the user's to tune, and is never changed. */
export function planV2Changes(wanted: RemoteSchemaMetadata, present: PresentMetadata): V2Change[] {
  const { entry } = present;
  const changes: V2Change[] = [];
  if (!entry) {
    changes.push({ kind: "remoteSchema", exists: false, isUsers: false, subject: `the Remote Schema ${wanted.name}` });
  }

  const permissions = new Map(entry?.permissions?.map(({ role, definition }) => [role, definition.schema]));
  for (const role of new Set([...wanted.permissions.keys(), ...permissions.keys()])) {
    const [sdl, old] = [wanted.permissions.get(role), permissions.get(role)];
    const isUsers = old !== undefined && !old.includes(PERMISSION_MARKER);
    if (sdl === undefined ? isUsers : old !== undefined && normalize(old) === normalize(sdl)) continue;
    changes.push({
      kind: "permission",
      role,
      sdl,
      exists: old !== undefined,
      isUsers,
      subject: `the permission of ${role}`,
    });
  }

  // A relationship has no place for a marker, so one that differs counts as the user's.
  const differences = (
    owner: string,
    { name, definition }: RemoteRelationship,
    list: readonly RemoteRelationship[] = [],
  ) => {
    const old = list.find((it) => it.name === name);
    const change = {
      relationship: { name, definition },
      exists: !!old,
      isUsers: !!old,
      subject: `the relationship ${owner}.${name}`,
    };
    return isDeepStrictEqual(old?.definition, definition) ? [] : [change];
  };
  for (const { typeName, table, ...relationship } of wanted.typeRelationships) {
    present.relationshipsOf(table);
    const list = entry?.remote_relationships?.find(({ type_name }) => type_name === typeName)?.relationships;
    for (const change of differences(typeName, relationship, list)) {
      changes.push({ kind: "typeRelationship", typeName, ...change });
    }
  }
  for (const { table, ...relationship } of wanted.tableRelationships) {
    const list = present.relationshipsOf(table);
    for (const change of list ? differences(table.name, relationship, list) : []) {
      changes.push({ kind: "tableRelationship", table, ...change });
    }
  }
  return changes;
}

/** Hasura's export formats the SDL anew, and may put its definitions in another order. */
function normalize(sdl: string): string {
  try {
    const document = visit(parse(sdl), { StringValue: (node) => node.block ? { ...node, block: false } : undefined });
    return document.definitions.map(print).sort().join("\n");
  } catch {
    return sdl;
  }
}
