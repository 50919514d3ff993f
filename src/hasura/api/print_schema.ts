import { type GraphQLSchema, lexicographicSortSchema, printSchema } from "graphql";
import { CliError } from "../../base/cli_error.ts";
import { quote } from "../../base/describe.ts";
import type { Manifest } from "../../manifest/types.ts";
import { applyEngineFallbacks } from "./fallbacks.ts";
import { GraphqlApi } from "./graphql_api.ts";
import { scalarTypeScriptTypes } from "./scalar_types.ts";
import { buildRoleSchema } from "./schema.ts";
import { METADATA_DEFAULTS, type MetadataSettings } from "./settings.ts";

/** SDL with its types in a stable order. */
export const printSdl = (schema: GraphQLSchema): string => `${printSchema(lexicographicSortSchema(schema))}\n`;

/** The output of `infer --format graphql` (SDL) or `graphql-scalars` (JSON). It ends with a line break. */
export function printGraphql(
  format: "graphql" | "graphql-scalars",
  manifest: Manifest,
  settings: Partial<MetadataSettings> | undefined,
  role = "admin",
): string {
  const api = new GraphqlApi(applyEngineFallbacks(manifest).manifest, { ...METADATA_DEFAULTS, ...settings });
  if (!api.roles.includes(role)) {
    throw new CliError(
      `no @roles tag and no entry of metadata.roles names the role ${quote(role)}; the roles are ${
        api.roles.join(", ")
      }`,
    );
  }
  const schema = buildRoleSchema(api, role);
  return format === "graphql"
    ? printSdl(schema)
    : `${JSON.stringify(scalarTypeScriptTypes(schema, manifest.types), null, 2)}\n`;
}
