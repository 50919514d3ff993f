import type { Manifest } from "../../manifest/types.ts";
import { hasCollections } from "../../manifest/walk.ts";
import { NDC_VERSIONS, type NdcVersion } from "./version.ts";

/** The parts of the configuration that change what is published. */
export interface SchemaOptions {
  readonly jwt: boolean;
  readonly transactional: boolean;
}

export interface CapabilitiesResponse {
  readonly version: string;
  readonly capabilities: Record<string, unknown>;
}

const YES = {};

/** What a connector with collections can do, as each generation spells it. */
const ROWS: Record<NdcVersion, { query: object; relationships: object }> = {
  "0.1": {
    query: {
      aggregates: YES,
      nested_fields: { filter_by: YES, order_by: YES, aggregates: YES },
      exists: { nested_collections: YES },
    },
    relationships: { relation_comparisons: YES, order_by_aggregate: YES },
  },
  "0.2": {
    query: {
      aggregates: { filter_by: YES, group_by: { filter: YES, order: YES, paginate: YES } },
      nested_fields: {
        filter_by: { nested_arrays: { contains: YES, is_empty: YES } },
        order_by: YES,
        aggregates: YES,
        nested_collections: YES,
      },
      exists: { named_scopes: YES, unrelated: YES, nested_collections: YES, nested_scalar_collections: YES },
    },
    relationships: {
      relation_comparisons: YES,
      order_by_aggregate: YES,
      nested: { array: YES, filtering: YES, ordering: YES },
    },
  },
};

export function capabilitiesOf(
  manifest: Manifest,
  publishing: SchemaOptions,
  generation: NdcVersion = "0.2",
): CapabilitiesResponse {
  const rows = hasCollections(manifest) ? ROWS[generation] : undefined;
  return {
    version: NDC_VERSIONS[generation],
    capabilities: {
      query: { variables: YES, explain: YES, ...rows?.query },
      mutation: { explain: YES, ...(publishing.transactional && { transactional: YES }) },
      ...(rows && { relationships: rows.relationships }),
    },
  };
}

export function schemaOptionsOf(settings: { readonly jwt?: object; readonly transactional?: boolean }): SchemaOptions {
  return { jwt: settings.jwt !== undefined, transactional: settings.transactional ?? false };
}
