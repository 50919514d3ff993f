import { createDiagnostic, type Diagnostic } from "../../manifest/diagnostics/diagnostic.ts";
import type { RuntimeConfig } from "../../runtime/config.ts";
import type { Manifest } from "../../manifest/types.ts";
import { innermostType, objectTypeOf } from "../../manifest/walk.ts";
import { capabilitiesOf, schemaOptionsOf } from "../../protocols/ndc/capabilities.ts";
import { schemaOf } from "../../protocols/ndc/schema.ts";
import { ANONYMOUS_ROLE } from "./auth_config.ts";
import { checkSubscriptions } from "./subscriptions.ts";
import { functionDocuments } from "./commands.ts";
import { createDocument, type MetadataDocument } from "./document.ts";
import { expressionDocuments } from "./expressions.ts";
import { type ConnectorEndpoint, linkDocument } from "./link.ts";
import { applyEngineFallbacks } from "../api/fallbacks.ts";
import type { MetadataSettings } from "../api/settings.ts";
import { declaringSubgraph, relationshipDocument } from "./relationships.ts";
import { GraphqlApi } from "../api/graphql_api.ts";
import { objectDocuments, scalarDocuments } from "./types.ts";

export interface GeneratedMetadata {
  /** By file name. */
  readonly files: ReadonlyMap<string, readonly MetadataDocument[]>;
  /** Relationships that another subgraph must declare, by its name. */
  readonly otherSubgraphs: ReadonlyMap<string, readonly MetadataDocument[]>;
  readonly diagnostics: readonly Diagnostic[];
}

/** Generates all v3 metadata for a manifest. It does no I/O. */
export function generateMetadata(
  source: Manifest,
  settings: MetadataSettings,
  config: RuntimeConfig,
  endpoint: ConnectorEndpoint,
): GeneratedMetadata {
  const { manifest, diagnostics } = applyEngineFallbacks(source);
  const hasAnonymous = config.jwt && manifest.functions.some((spec) => spec.public);
  const api = new GraphqlApi(manifest, {
    ...settings,
    roles: [...settings.roles, ...hasAnonymous ? [ANONYMOUS_ROLE] : []],
  });
  checkSubscriptions(api);
  const options = schemaOptionsOf(config);
  // The engine rejects a response-header wrapper around a custom scalar. It unwraps by key at run time, whatever the
  // schema says, so the wrapper is declared only around objects.
  const functions = manifest.functions.map((spec) =>
    objectTypeOf(innermostType(spec.result), manifest.types) ? spec : { ...spec, responseHeaders: undefined }
  );
  const schema = schemaOf({ ...manifest, functions }, options);
  const link = linkDocument(api, { schema, capabilities: capabilitiesOf(manifest, options) }, endpoint, config.jwt);
  const types = [
    ...Object.keys(schema.scalar_types).flatMap((name) => scalarDocuments(api, name)),
    ...objectDocuments(api),
    ...expressionDocuments(api),
  ];
  const files = new Map([[`${settings.link}.hml`, [link]], [`${settings.link}-types.hml`, types]]);
  const otherSubgraphs = new Map<string, MetadataDocument[]>();
  for (const relationship of api.relationships) {
    const other = declaringSubgraph(api, relationship);
    const [group, key] = other ? [otherSubgraphs, other] : [files, `${settings.link}-relationships.hml`];
    group.set(key, [...group.get(key) ?? [], relationshipDocument(api, relationship)]);
  }
  for (const spec of manifest.functions) {
    const name = api.commandName(spec);
    // On a case-insensitive file system, `Functions.hml` would be the link's `functions.hml`.
    const suffix = name.toLowerCase() === settings.link.toLowerCase() ? `-${spec.kind}` : "";
    files.set(`${name}${suffix}.hml`, functionDocuments(api, spec));
  }
  const setter = manifest.functions.find((spec) => spec.responseHeaders);
  if (setter && settings.responseHeaders.length === 0) {
    const message = `${setter.name} sets response headers, but metadata.responseHeaders lists none to forward`;
    diagnostics.push(createDiagnostic("unlisted-headers", message));
  }
  return { files, otherSubgraphs, diagnostics };
}

/** A DDN project's default names. Without a GraphqlConfig, the engine has no aggregates. */
const GRAPHQL_CONFIG = {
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
};

/** Flags that make the open-source engine answer as a current DDN project does. */
const COMPATIBILITY_FLAGS = [
  "allow_switching_role_in_jwt_auth",
  "fix_exists_in_nested_arrays",
  "json_session_variables",
  "logical_operators_in_scalar_boolean_expressions",
  "propagate_boolean_expression_deprecation_status",
  "require_jwt_audience_validation_if_aud_claim_present",
  "validate_non_null_graphql_variables",
];

/** The single JSON document that the open-source engine loads. */
export function toEngineMetadata(
  { files, otherSubgraphs }: GeneratedMetadata,
  { subgraph, subscriptions }: MetadataSettings,
): object {
  const subscription = subscriptions ? { rootOperationTypeName: "Subscription" } : undefined;
  const objects = [...files.values()].flat();
  return {
    version: "v3",
    subgraphs: [
      { name: subgraph, objects: [createDocument("GraphqlConfig", { ...GRAPHQL_CONFIG, subscription }), ...objects] },
      ...Array.from(otherSubgraphs, ([name, objects]) => ({ name, objects })),
    ],
    flags: Object.fromEntries(COMPATIBILITY_FLAGS.map((flag) => [flag, true])),
  };
}
