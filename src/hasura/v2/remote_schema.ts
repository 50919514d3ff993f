// The Hasura v2 metadata that we generate: one Remote Schema, its permissions and its joins with tables.
import { CliError } from "../../base/cli_error.ts";
import { isObject, own } from "../../base/json.ts";
import type { Manifest } from "../../manifest/types.ts";
import { rowTypeOf } from "../../manifest/walk.ts";
import type { JwtSettings } from "../../runtime/auth/jwt.ts";
import { applyEngineFallbacks } from "../api/fallbacks.ts";
import { GraphqlApi } from "../api/graphql_api.ts";
import { memberNames } from "../api/names.ts";
import type { ApiRelationship } from "../api/relationships.ts";
import { buildRoleSchema } from "../api/schema.ts";
import type { MetadataSettings } from "../api/settings.ts";
import { permissionSdl } from "./permissions.ts";

export interface TableName {
  readonly source: string;
  readonly schema: string;
  readonly name: string;
}

export interface RemoteRelationship {
  readonly name: string;
  readonly definition: object;
}

export interface RemoteSchemaMetadata {
  readonly name: string;
  readonly definition: object;
  /** SDL by role. */
  readonly permissions: ReadonlyMap<string, string>;
  readonly rolesWithoutQueries: readonly string[];
  /** From our types to tables. */
  readonly typeRelationships:
    readonly (RemoteRelationship & { readonly typeName: string; readonly table: TableName })[];
  /** From tables to our collections. */
  readonly tableRelationships: readonly (RemoteRelationship & { readonly table: TableName })[];
}

/** The variables that Hasura reads the connector's address and service token from. */
export function v2Variables({ link }: MetadataSettings): { url: string; token: string } {
  return { url: `${link.toUpperCase()}_URL`, token: `${link.toUpperCase()}_SERVICE_TOKEN` };
}

export function generateRemoteSchema(
  manifest: Manifest,
  settings: MetadataSettings,
  jwt: JwtSettings | undefined,
  url: string | undefined,
): RemoteSchemaMetadata {
  const api = new GraphqlApi(applyEngineFallbacks(manifest).manifest, settings);
  const adminSchema = buildRoleSchema(api, "admin");
  const sdls = api.roles.filter((role) => role !== "admin").map((role) =>
    [role, permissionSdl(api, role, adminSchema)] as const
  );
  const variables = v2Variables(settings);
  // An inverse comes right after its relationship, which names the table.
  const toTables = api.relationships.flatMap((relationship, i) => {
    const next = api.relationships[i + 1];
    return relationship.to.kind === "model"
      ? [{ relationship, inverse: next?.foreignType && next, table: tableOf(relationship, settings) }]
      : [];
  });
  return {
    name: settings.link,
    definition: {
      url: `${url?.replace(/\/+$/, "") ?? `{{${variables.url}}}`}/graphql`,
      timeout_seconds: 60,
      // In JWT mode the session is in the client's token. Hasura's own session headers are always sent.
      forward_client_headers: jwt !== undefined || settings.forwardHeaders.length > 0,
      headers: [{ name: "X-Service-Token", value_from_env: variables.token }],
    },
    permissions: new Map(sdls.flatMap(([role, sdl]) => sdl ? [[role, sdl]] : [])),
    rolesWithoutQueries: sdls.filter(([, sdl]) => !sdl).map(([role]) => role),
    typeRelationships: toTables.map(({ relationship: { name, source, sourceField, to, many }, table }) => ({
      name,
      typeName: api.typeName(source!.name),
      table,
      definition: {
        to_source: {
          relationship_type: many ? "array" : "object",
          source: table.source,
          table: { schema: table.schema, name: table.name },
          field_mapping: { [memberNames(source!.fields).name(sourceField)]: to.member },
        },
      },
    })),
    tableRelationships: toTables.flatMap(({ inverse, table }) =>
      inverse ? [{ name: inverse.name, table, definition: toCollection(api, inverse) }] : []
    ),
  };
}

/** By default `crm.AuthorNotes` is the table `public.author_notes` of the source `crm`. */
function tableOf({ to: { name, subgraph } }: ApiRelationship, { tables }: MetadataSettings): TableName {
  const snakeCase = name.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_").toLowerCase();
  return {
    source: subgraph ?? "default",
    schema: "public",
    name: snakeCase,
    ...own(tables, subgraph ? `${subgraph}.${name}` : name),
  };
}

function toCollection(api: GraphqlApi, { sourceField, to, target, many }: ApiRelationship): object {
  const { main, byKey } = api.rootFields.get(target!)!;
  const column = memberNames(rowTypeOf(target!, api.manifest.types)!.fields).name(to.member);
  const value = `$${sourceField}`;
  const remote_field = !many && byKey
    ? { [byKey]: { arguments: { [column]: value } } }
    : { [main]: { arguments: { where: { [column]: { _eq: value } } } } };
  return { to_remote_schema: { remote_schema: api.settings.link, lhs_fields: [sourceField], remote_field } };
}

/** Whether the `table` of an entry in Hasura's metadata, a name or a name with a schema, is this one. */
export function isTable(given: unknown, { schema, name }: TableName): boolean {
  const qualified = isObject(given) ? given : { name: given };
  return qualified.name === name && (qualified.schema ?? "public") === schema;
}

export function untrackedTable({ source, schema, name }: TableName): CliError {
  return new CliError(
    `@references leads to the table ${schema}.${name} of the source ${source}, which Hasura's metadata does not have; track it, or name the right one in metadata.tables`,
  );
}
