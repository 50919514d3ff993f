// OpenTelemetry's standard variables, translated for the exporter that is built into Deno.

export interface TracingOptions {
  readonly endpoint: string;
  readonly serviceName: string;
  /** `endpoint` is the whole URL for spans, and not a collector's base URL. */
  readonly isTracesOnly?: boolean;
}

const variable = (name: string): string | undefined => Deno.env.get(name)?.trim() || undefined;

/** `endpoint` comes from `--otlp-endpoint` or one of its variables. Undefined means that tracing is off. */
export function toTracingOptions(endpoint: string | undefined, serviceName = "ndc-deno"): TracingOptions | undefined {
  if (variable("OTEL_TRACES_EXPORTER")?.toLowerCase() === "none") return undefined;
  if (variable("OTEL_SDK_DISABLED")?.toLowerCase() === "true") return undefined;
  if (endpoint) return { endpoint, serviceName };
  const tracesEndpoint = variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT");
  return tracesEndpoint ? { endpoint: tracesEndpoint, serviceName, isTracesOnly: true } : undefined;
}

export function tracingEnv(tracing: TracingOptions | undefined): Record<string, string> {
  if (!tracing) return {};
  const { endpoint, serviceName, isTracesOnly } = tracing;
  // The exporter itself prefers this variable to the base URL.
  const spansUrl = variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT") ?? endpoint;
  return {
    OTEL_DENO: "true",
    OTEL_DENO_CONSOLE: variable("OTEL_DENO_CONSOLE") ?? "ignore",
    ...(isTracesOnly && { OTEL_DENO_METRICS: "false" }),
    OTEL_EXPORTER_OTLP_ENDPOINT: isTracesOnly ? endpoint.replace(/\/v1\/traces\/?$/, "") : endpoint,
    OTEL_SERVICE_NAME: serviceName,
    // Deno has one protocol for all signals. Hasura's own connectors default to gRPC, so its port implies it.
    OTEL_EXPORTER_OTLP_PROTOCOL: variable("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL") ??
      variable("OTEL_EXPORTER_OTLP_PROTOCOL") ?? (URL.parse(spansUrl)?.port === "4317" ? "grpc" : "http/protobuf"),
  };
}
