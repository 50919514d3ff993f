import { type Diagnostic, diagnostic } from "../diagnostics/diagnostic.ts";
import type { Behaviour } from "../execute/open.ts";
import type { Manifest } from "../manifest/types.ts";
import { capabilitiesOf, publishingOf } from "../ndc/capabilities.ts";
import { documentsOf } from "./commands.ts";
import { type Document, document, type MetadataSettings } from "./document.ts";
import { expressionDocuments } from "./expressions.ts";
import { type Endpoint, linkOf } from "./link.ts";
import { lower } from "./lower.ts";
import { relationshipsOf } from "./relationships.ts";
import { Subgraph } from "./subgraph.ts";
import { objectDocuments, scalarDocuments } from "./types.ts";

export interface Metadata {
  /** By the name of the file that they go in. */
  readonly files: ReadonlyMap<string, readonly Document[]>;
  /** By the name of the other subgraph that they must be declared in. */
  readonly elsewhere: ReadonlyMap<string, readonly Document[]>;
  readonly diagnostics: readonly Diagnostic[];
}

/** All the metadata for a manifest. It depends on nothing but its arguments. */
export function generate(
  source: Manifest,
  settings: MetadataSettings,
  behaviour: Behaviour,
  endpoint: Endpoint,
): Metadata {
  const { manifest, diagnostics } = lower(source);
  const publishing = publishingOf(behaviour);
  const subgraph = new Subgraph(manifest, settings, publishing);
  const relationships = relationshipsOf(subgraph);
  const types = [
    ...scalarDocuments(subgraph),
    ...objectDocuments(subgraph),
    ...expressionDocuments(subgraph, relationships),
  ];
  const files = new Map<string, readonly Document[]>([
    [`${settings.link}.hml`, [linkOf(subgraph, capabilitiesOf(manifest, publishing), endpoint, behaviour.jwt)]],
    [`${settings.link}-types.hml`, types],
  ]);
  const elsewhere = new Map<string, Document[]>();
  for (const { home, document } of relationships) {
    if (home) elsewhere.set(home, [...elsewhere.get(home) ?? [], document]);
  }
  const own = relationships.filter(({ home }) => !home).map(({ document }) => document);
  if (own.length > 0) files.set(`${settings.link}-relationships.hml`, own);
  for (const spec of manifest.functions) {
    const name = subgraph.nameOf(spec);
    // Some file systems would take `Functions.hml` for the link's `functions.hml`.
    files.set(
      `${name}${name.toLowerCase() === settings.link.toLowerCase() ? `-${spec.kind}` : ""}.hml`,
      documentsOf(subgraph, spec),
    );
  }
  const setter = manifest.functions.find((spec) => spec.responseHeaders);
  if (setter && settings.responseHeaders.length === 0) {
    diagnostics.push(
      diagnostic(
        "unlisted-headers",
        `${setter.name} sets response headers, and the engine passes on only those that are listed`,
      ),
    );
  }
  return { files, elsewhere, diagnostics };
}

/** The names that a DDN project's own GraphqlConfig has. Without one, the engine has no aggregates. */
const GRAPHQL_CONFIG = document("GraphqlConfig", {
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
const FLAGS = [
  "allow_switching_role_in_jwt_auth",
  "fix_exists_in_nested_arrays",
  "json_session_variables",
  "logical_operators_in_scalar_boolean_expressions",
  "propagate_boolean_expression_deprecation_status",
  "require_jwt_audience_validation_if_aud_claim_present",
  "validate_non_null_graphql_variables",
];

/** One document that the open-source engine loads. */
export function wholeDocument({ files, elsewhere }: Metadata, { subgraph }: MetadataSettings): object {
  const objects = [...files.values()].flat();
  return {
    version: "v3",
    subgraphs: [
      { name: subgraph, objects: [GRAPHQL_CONFIG, ...objects] },
      ...Array.from(elsewhere, ([name, objects]) => ({ name, objects })),
    ],
    flags: Object.fromEntries(FLAGS.map((flag) => [flag, true])),
  };
}
