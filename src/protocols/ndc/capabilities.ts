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

const SUPPORTED = {};

/** What a connector with collections can do, as each version spells it. */
const COLLECTION_CAPABILITIES: Record<NdcVersion, { query: object; relationships: object }> = {
  "0.1": {
    query: {
      aggregates: SUPPORTED,
      nested_fields: { filter_by: SUPPORTED, order_by: SUPPORTED, aggregates: SUPPORTED },
      exists: { nested_collections: SUPPORTED },
    },
    relationships: { relation_comparisons: SUPPORTED, order_by_aggregate: SUPPORTED },
  },
  "0.2": {
    query: {
      aggregates: { filter_by: SUPPORTED, group_by: { filter: SUPPORTED, order: SUPPORTED, paginate: SUPPORTED } },
      nested_fields: {
        filter_by: { nested_arrays: { contains: SUPPORTED, is_empty: SUPPORTED } },
        order_by: SUPPORTED,
        aggregates: SUPPORTED,
        nested_collections: SUPPORTED,
      },
      exists: {
        named_scopes: SUPPORTED,
        unrelated: SUPPORTED,
        nested_collections: SUPPORTED,
        nested_scalar_collections: SUPPORTED,
      },
    },
    relationships: {
      relation_comparisons: SUPPORTED,
      order_by_aggregate: SUPPORTED,
      nested: { array: SUPPORTED, filtering: SUPPORTED, ordering: SUPPORTED },
    },
  },
};

export function capabilitiesOf(
  manifest: Manifest,
  options: SchemaOptions,
  version: NdcVersion = "0.2",
): CapabilitiesResponse {
  const rows = hasCollections(manifest) ? COLLECTION_CAPABILITIES[version] : undefined;
  return {
    version: NDC_VERSIONS[version],
    capabilities: {
      query: { variables: SUPPORTED, explain: SUPPORTED, ...rows?.query },
      mutation: { explain: SUPPORTED, ...(options.transactional && { transactional: SUPPORTED }) },
      ...(rows && { relationships: rows.relationships }),
    },
  };
}

export function schemaOptionsOf(settings: { readonly jwt?: object; readonly transactional?: boolean }): SchemaOptions {
  return { jwt: settings.jwt !== undefined, transactional: settings.transactional ?? false };
}
