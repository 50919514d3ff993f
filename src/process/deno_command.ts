import type { InspectorOptions } from "./inspector.ts";
import type { LaunchSpec, LaunchTask, Sandbox } from "./launch.ts";
import { LAUNCH_VARIABLE } from "./launch_variable.ts";
import { tracingEnv } from "./tracing_env.ts";

export interface DenoCommand {
  readonly args: string[];
  readonly env: Record<string, string>;
}

/** `grants` are Deno's permission flags. */
export function buildCommand(launch: LaunchSpec, sandbox: Sandbox, grants: readonly string[] = ["-A"]): DenoCommand {
  const options = launch.task.kind === "serve" ? launch.task.options : undefined;
  const flags = [...grants];
  if (options?.reusePort) flags.push("--unstable-net");
  const inspector = inspectorOf(launch.task);
  if (inspector) flags.push(`--inspect${inspector.shouldBreak ? "-brk" : ""}=${formatHostPort(inspector)}`);
  // This also hides the debugger's address, which in watch mode is a private one.
  if (!inspector || options?.proxied) flags.push("--quiet");
  const main = inspector?.shouldBreak ? sandbox.main.replace(/child\.\w+$/, "paused_$&") : sandbox.main;
  return {
    args: ["run", "--no-prompt", ...flags, "--config", `${sandbox.folder}/deno.json`, main],
    env: { [LAUNCH_VARIABLE]: JSON.stringify(launch), DENO_NO_UPDATE_CHECK: "1", ...tracingEnv(options?.tracing) },
  };
}

export const formatHostPort = ({ hostname, port }: Pick<Deno.NetAddr, "hostname" | "port">): string =>
  `${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;

export const inspectorOf = (task: LaunchTask): InspectorOptions | undefined =>
  task.kind === "serve" ? task.options.inspector : "inspector" in task ? task.inspector : undefined;
