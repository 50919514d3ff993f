import type { ServeOptions } from "../server/serve.ts";
import type { LaunchSpec, Sandbox } from "./launch.ts";
import { permissionFlags } from "./permissions.ts";

export const LAUNCH_VARIABLE = "NDC_DENO_LAUNCH";

export interface DenoCommand {
  readonly args: string[];
  readonly env: Record<string, string>;
}

export function buildCommand(launch: LaunchSpec, sandbox: Sandbox): DenoCommand {
  const options = launch.task.kind === "serve" ? launch.task.options : undefined;
  const flags = sandbox.permissions ? permissionFlags(launch, sandbox, LAUNCH_VARIABLE) : ["-A"];
  if (options?.reusePort) flags.push("--unstable-net");
  return {
    args: ["run", "--quiet", "--no-prompt", ...flags, "--config", `${sandbox.folder}/deno.json`, sandbox.main],
    env: { [LAUNCH_VARIABLE]: JSON.stringify(launch), DENO_NO_UPDATE_CHECK: "1", ...tracingEnv(options?.tracing) },
  };
}

function tracingEnv(tracing: ServeOptions["tracing"]): Record<string, string> | undefined {
  return tracing && {
    OTEL_DENO: "true",
    OTEL_DENO_CONSOLE: Deno.env.get("OTEL_DENO_CONSOLE") || "ignore",
    OTEL_EXPORTER_OTLP_ENDPOINT: tracing.endpoint,
    OTEL_SERVICE_NAME: tracing.serviceName,
    // Hasura's own connectors default to gRPC, so that is what a collector on the gRPC port expects.
    OTEL_EXPORTER_OTLP_PROTOCOL: Deno.env.get("OTEL_EXPORTER_OTLP_PROTOCOL") ||
      (URL.parse(tracing.endpoint)?.port === "4317" ? "grpc" : "http/protobuf"),
  };
}
