// Our metadata as one request to Hasura v2's `POST /v1/metadata`.
import { CliError } from "../../base/cli_error.ts";
import type { PresentMetadata, RemoteSchemaEntry, V2Change } from "./changes.ts";
import { isTable, type RemoteRelationship, type RemoteSchemaMetadata, untrackedTable } from "./remote_schema.ts";

/** What `export_metadata` gives, in either of its versions. */
interface ExportedMetadata {
  readonly metadata?: ExportedMetadata;
  readonly remote_schemas?: readonly RemoteSchemaEntry[];
  readonly sources?: readonly {
    readonly name: string;
    readonly tables?: readonly {
      readonly table: unknown;
      readonly remote_relationships?: readonly RemoteRelationship[];
    }[];
  }[];
}

/** For a server that has none of our metadata yet. */
export const NOTHING_PRESENT: PresentMetadata = { entry: undefined, relationshipsOf: () => [] };

export function readExport(exported: unknown, name: string): PresentMetadata {
  const { sources, remote_schemas } = (exported as ExportedMetadata | null)?.metadata ?? exported as ExportedMetadata ??
    {};
  if (!Array.isArray(sources)) {
    throw new CliError('the file of --from is not an export of Hasura v2 metadata: it has no "sources"');
  }
  return {
    entry: remote_schemas?.find((entry) => entry.name === name),
    relationshipsOf(table): readonly RemoteRelationship[] {
      const { tables }: NonNullable<ExportedMetadata["sources"]>[number] =
        sources.find(({ name }) => name === table.source) ?? {};
      const found = tables?.find((it) => isTable(it.table, table));
      if (!found) throw untrackedTable(table);
      return found.remote_relationships ?? [];
    },
  };
}

/** A `bulk` call, which Hasura applies whole or not at all. */
export function bulkCall(
  { name: remote_schema, definition }: RemoteSchemaMetadata,
  changes: readonly V2Change[],
): object {
  const call = (type: string, args: object): object => ({ type, args });
  const verb = ({ exists }: V2Change): string => exists ? "update" : "create";
  // Old permissions go before the reload, since they may name fields that the new schema lacks.
  const drops = changes.flatMap((it) =>
    it.kind === "permission" && it.exists
      ? [call("drop_remote_schema_permissions", { remote_schema, role: it.role })]
      : []
  );
  const load = changes.some(({ kind }) => kind === "remoteSchema")
    ? call("add_remote_schema", { name: remote_schema, definition })
    : call("reload_remote_schema", { name: remote_schema });
  const additions = changes.flatMap((change) => {
    switch (change.kind) {
      case "remoteSchema":
        return [];
      case "permission":
        return change.sdl
          ? [
            call("add_remote_schema_permissions", {
              remote_schema,
              role: change.role,
              definition: { schema: change.sdl },
            }),
          ]
          : [];
      case "typeRelationship":
        return [
          call(`${verb(change)}_remote_schema_remote_relationship`, {
            remote_schema,
            type_name: change.typeName,
            ...change.relationship,
          }),
        ];
      case "tableRelationship": {
        const { source, ...table } = change.table;
        return [call(`pg_${verb(change)}_remote_relationship`, { source, table, ...change.relationship })];
      }
    }
  });
  return { type: "bulk", args: [...drops, load, ...additions] };
}
