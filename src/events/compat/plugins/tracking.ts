import { BasePlugin, type PluginConfig } from "../../invocation/plugins.ts";
import { isUuid, TrackingToken, updatedBy, writtenValue } from "../../tokens.ts";
import type { HasuraEventPayload, ListenToOptions } from "../../types.ts";

export interface TrackingTokenExtractionConfig extends PluginConfig {
  extractFromUpdatedBy?: boolean;
  /** Its first group is the correlation id. */
  updatedByPattern?: RegExp;
  extractFromCustomField?: string;
  extractFromMetadata?: boolean;
  metadataKeys?: readonly string[];
  extractFromSession?: boolean;
  sessionVariables?: readonly string[];
}

const METADATA_KEYS = ["correlation_id", "trace_id", "request_id", "workflow_id"];
const CONTAINERS = ["metadata", "data", "properties", "attributes"];
const SESSION_KEYS = ["x-correlation-id", "x-request-id", "x-trace-id"];

/** Finds the chain that a change belongs to. The first hit counts, and overrides the `correlationId` option. */
export class TrackingTokenExtractionPlugin extends BasePlugin<TrackingTokenExtractionConfig> {
  override onPreConfigure(payload: HasuraEventPayload, options: ListenToOptions): ListenToOptions {
    for (const value of this.#candidates(payload)) {
      const token = TrackingToken.parse(value);
      if (token) return { ...options, correlationId: token.correlationId, sourceTrackingToken: value as string };
      if (isUuid(value)) return { ...options, correlationId: value };
    }
    return options;
  }

  *#candidates(payload: HasuraEventPayload): Generator<unknown> {
    const {
      extractFromUpdatedBy = true,
      updatedByPattern,
      extractFromCustomField: field,
      extractFromMetadata = true,
      extractFromSession = true,
    } = this.config;
    if (extractFromUpdatedBy) {
      const value = writtenValue(payload, updatedBy);
      yield value;
      // Copy the pattern, since a global one keeps `lastIndex`.
      if (typeof value === "string" && updatedByPattern) yield new RegExp(updatedByPattern).exec(value)?.[1];
    }
    if (field) yield writtenValue(payload, (row) => row[field]);
    for (const key of extractFromMetadata ? this.config.metadataKeys ?? METADATA_KEYS : []) {
      yield writtenValue(payload, (row) => row[key]);
      for (const container of CONTAINERS) yield writtenValue(payload, (row) => row[container]?.[key]);
    }
    // Hasura sends only `x-hasura-*` variables, so each name is tried in that form too.
    const session = payload.event.session_variables ?? {};
    for (const key of extractFromSession ? this.config.sessionVariables ?? SESSION_KEYS : []) {
      yield session[key] ?? session[key.replace(/^x-/, "x-hasura-")];
    }
  }
}

// Preconfigured instances.
type Extraction = TrackingTokenExtractionPlugin;
const ROW_ONLY = { extractFromMetadata: false, extractFromSession: false };
export const basicTrackingTokenPlugin: Extraction = new TrackingTokenExtractionPlugin();
export const updatedByOnlyPlugin: Extraction = new TrackingTokenExtractionPlugin(ROW_ONLY);
export const customFieldPlugin: Extraction = new TrackingTokenExtractionPlugin({
  ...ROW_ONLY,
  extractFromUpdatedBy: false,
  extractFromCustomField: "process_id",
});
export const multiTenantPlugin: Extraction = new TrackingTokenExtractionPlugin({
  metadataKeys: ["tenant_correlation_id", "workflow_id"],
  sessionVariables: ["x-hasura-tenant-id", "x-correlation-id", "x-workflow-id"],
});
