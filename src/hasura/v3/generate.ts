import { createDiagnostic, type Diagnostic } from "../../manifest/diagnostics/diagnostic.ts";
import type { RuntimeConfig } from "../../runtime/config.ts";
import type { Manifest } from "../../manifest/types.ts";
import { capabilitiesOf, schemaOptionsOf } from "../../protocols/ndc/capabilities.ts";
import { functionDocuments } from "./commands.ts";
import { createDocument, type MetadataDocument, type MetadataSettings } from "./document.ts";
import { expressionDocuments } from "./expressions.ts";
import { type ConnectorEndpoint, linkDocument } from "./link.ts";
import { applyEngineFallbacks } from "../api/fallbacks.ts";
import { listRelationships } from "./relationships.ts";
import { GraphqlApi } from "../api/graphql_api.ts";
import { objectDocuments, scalarDocuments } from "./types.ts";

export interface GeneratedMetadata {
  /** By the name of the file that they go in. */
  readonly files: ReadonlyMap<string, readonly MetadataDocument[]>;
  /** By the name of the other subgraph that they must be declared in. */
  readonly otherSubgraphs: ReadonlyMap<string, readonly MetadataDocument[]>;
  readonly diagnostics: readonly Diagnostic[];
}

/** All the metadata for a manifest. It depends on nothing but its arguments. */
export function generateMetadata(
  source: Manifest,
  settings: MetadataSettings,
  behaviour: RuntimeConfig,
  endpoint: ConnectorEndpoint,
): GeneratedMetadata {
  const { manifest, diagnostics } = applyEngineFallbacks(source);
  const publishing = schemaOptionsOf(behaviour);
  const subgraph = new GraphqlApi(manifest, settings, publishing);
  const relationships = listRelationships(subgraph);
  const types = [
    ...scalarDocuments(subgraph),
    ...objectDocuments(subgraph),
    ...expressionDocuments(subgraph, relationships),
  ];
  const files = new Map<string, readonly MetadataDocument[]>([
    [`${settings.link}.hml`, [linkDocument(subgraph, capabilitiesOf(manifest, publishing), endpoint, behaviour.jwt)]],
    [`${settings.link}-types.hml`, types],
  ]);
  const elsewhere = new Map<string, MetadataDocument[]>();
  for (const { home, document } of relationships) {
    if (home) elsewhere.set(home, [...elsewhere.get(home) ?? [], document]);
  }
  const own = relationships.filter(({ home }) => !home).map(({ document }) => document);
  if (own.length > 0) files.set(`${settings.link}-relationships.hml`, own);
  for (const spec of manifest.functions) {
    const name = subgraph.commandName(spec);
    // Some file systems would take `Functions.hml` for the link's `functions.hml`.
    files.set(
      `${name}${name.toLowerCase() === settings.link.toLowerCase() ? `-${spec.kind}` : ""}.hml`,
      functionDocuments(subgraph, spec),
    );
  }
  const setter = manifest.functions.find((spec) => spec.responseHeaders);
  if (setter && settings.responseHeaders.length === 0) {
    diagnostics.push(
      createDiagnostic(
        "unlisted-headers",
        `${setter.name} sets response headers, and the engine passes on only those that are listed`,
      ),
    );
  }
  return { files, otherSubgraphs: elsewhere, diagnostics };
}

/** The names that a DDN project's own GraphqlConfig has. Without one, the engine has no aggregates. */
const GRAPHQL_CONFIG = createDocument("GraphqlConfig", {
  query: {
    rootOperationTypeName: "Query",
    argumentsInput: { fieldName: "args" },
    limitInput: { fieldName: "limit" },
    offsetInput: { fieldName: "offset" },
    filterInput: { fieldName: "where", operatorNames: { and: "_and", or: "_or", not: "_not", isNull: "_is_null" } },
    orderByInput: {
      fieldName: "order_by",
      enumDirectionValues: { asc: "Asc", desc: "Desc" },
      enumTypeNames: [{ directions: ["Asc", "Desc"], typeName: "OrderBy" }],
    },
    aggregate: {
      filterInputFieldName: "filter_input",
      countFieldName: "_count",
      countDistinctFieldName: "_count_distinct",
    },
  },
  mutation: { rootOperationTypeName: "Mutation" },
});

/** Those that change how requests are answered, so that the open-source engine behaves as a current DDN project does. */
const COMPATIBILITY_FLAGS = [
  "allow_switching_role_in_jwt_auth",
  "fix_exists_in_nested_arrays",
  "json_session_variables",
  "logical_operators_in_scalar_boolean_expressions",
  "propagate_boolean_expression_deprecation_status",
  "require_jwt_audience_validation_if_aud_claim_present",
  "validate_non_null_graphql_variables",
];

/** One document that the open-source engine loads. */
export function toEngineMetadata(
  { files, otherSubgraphs: elsewhere }: GeneratedMetadata,
  { subgraph }: MetadataSettings,
): object {
  const objects = [...files.values()].flat();
  return {
    version: "v3",
    subgraphs: [
      { name: subgraph, objects: [GRAPHQL_CONFIG, ...objects] },
      ...Array.from(elsewhere, ([name, objects]) => ({ name, objects })),
    ],
    flags: Object.fromEntries(COMPATIBILITY_FLAGS.map((flag) => [flag, true])),
  };
}
