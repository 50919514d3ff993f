import { createApp } from "../app/create_app.ts";
import type { Manifest } from "../manifest/types.ts";
import { logUncaughtErrors, onStopSignal } from "../process/lifecycle.ts";
import { serveMcpOnStdio } from "../protocols/mcp/stdio.ts";
import { authenticate } from "../runtime/auth/identity.ts";
import { IN_PROCESS } from "../runtime/caller.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import { createLogger, linesTo } from "../telemetry/log.ts";
import { reserveStdout } from "./reserve_stdout.ts";

export interface McpTask {
  readonly role?: string;
  readonly readOnly?: boolean;
  /** Session variables and headers together, as for `call`. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** The part of `mcp` that runs beside the functions. Whoever can start it is trusted with any role, even in JWT mode. */
export async function runMcpTask(manifest: Manifest, entry: URL, config: RuntimeConfig, task: McpTask): Promise<void> {
  const write = reserveStdout();
  const headers = { "x-hasura-role": "admin", ...task.headers, ...(task.role && { "x-hasura-role": task.role }) };
  const identity = await authenticate(headers, IN_PROCESS, undefined);
  const readOnly = !!task.readOnly || (typeof config.mcp === "object" && !!config.mcp.readOnly);
  const log = createLogger({ level: "info", pretty: true, write: linesTo(Deno.stderr) });
  logUncaughtErrors(log);
  // No token is verified here, so the keys are not needed.
  await using app = await createApp({ manifest, entry, config: { ...config, jwt: undefined }, log });
  const stopped = new Promise<void>((resolve) => onStopSignal(() => resolve()));
  await serveMcpOnStdio(app.runtime, { identity, readOnly, write, stopped });
}
