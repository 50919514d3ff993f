// Starts the process that runs the user's functions. A built connector uses this too, so it imports no `node:` module.
import { lazy } from "../base/lazy.ts";
import type { EventCommand } from "../events/commands.ts";
import type { Settings } from "../project/config/settings.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import type { ServeOptions } from "../server/serve.ts";
import { buildCommand, type DenoCommand, inspectorOf } from "./deno_command.ts";
import type { InspectorOptions } from "./inspector.ts";
import type { IpcAddress } from "./ipc.ts";
import type { TracingOptions } from "./tracing_env.ts";

export interface ProcessOptions extends ServeOptions {
  /** How long a worker's event loop may be blocked. */
  readonly workerTimeout: number;
  /** Start the thread of `watchdog.ts`, unless a parent enforces the shutdown timeout. */
  readonly watchdog: boolean;
  readonly inspector?: InspectorOptions;
  readonly tracing?: TracingOptions;
}

export type LaunchTask =
  | { readonly kind: "events"; readonly command: EventCommand }
  | { readonly kind: "mcp"; readonly headers: Record<string, string>; readonly readOnly?: boolean }
  | { readonly kind: "serve"; readonly options: ProcessOptions }
  | {
    readonly kind: "call";
    readonly name: string;
    readonly args: string;
    readonly headers: Record<string, string>;
    readonly inspector?: InspectorOptions;
  };

/** What the child is to do. It arrives as JSON in an environment variable. */
export interface LaunchSpec {
  /** The URL of the functions file. */
  readonly entry: string;
  readonly manifest: string;
  readonly config: RuntimeConfig;
  readonly task: LaunchTask;
  /** Standard input is a pipe from the parent: the first byte means start, and end of file means shut down. */
  readonly hasParentPipe?: boolean;
  /** Our entry points that the functions import, to load while waiting for that byte. */
  readonly preload?: readonly string[];
  readonly supervisor?: IpcAddress;
}

/** Where the child runs, and with which permissions. */
export interface Sandbox {
  /** The folder of its deno.json. */
  readonly folder: string;
  /** The URL of `cli/child`. */
  readonly main: string;
  readonly root: string;
  readonly permissions: Settings["permissions"];
}

export function toRuntimeConfig(settings: Settings): RuntimeConfig {
  const { timeout, transactional, jwt, queryTags, events, graphql, actions, mcp, cors, rateLimit, metadata } = settings;
  return { timeout, transactional, jwt, queryTags, events, graphql, actions, mcp, cors, rateLimit, metadata };
}

/** Replaces this process with the child where the system allows it, and otherwise waits for the child. */
export async function runInChild(launch: LaunchSpec, sandbox: Sandbox): Promise<never> {
  if (launch.task.kind === "serve" && launch.task.options.workers > 1) {
    const workers = await lazy<typeof import("./workers/supervise.ts")>(import.meta, "./workers/supervise.ts");
    return await workers.superviseWorkers(launch, launch.task.options, sandbox);
  }
  const inspector = inspectorOf(launch.task);
  if (inspector) {
    (await lazy<typeof import("./inspector.ts")>(import.meta, "./inspector.ts")).listenForDebugger(inspector).close();
  }
  const grants = sandbox.permissions &&
    (await lazy<typeof import("./permissions.ts")>(import.meta, "./permissions.ts")).permissionFlags(launch, sandbox);
  replaceProcess(buildCommand(launch, sandbox, grants));
  const { runUntilExit } = await lazy<typeof import("./child_process.ts")>(import.meta, "./child_process.ts");
  return await runUntilExit(launch, sandbox);
}

/** Calls `execve`, and returns only if it cannot. It must not under `deno run --watch`: the watcher is this process. */
function replaceProcess({ args, env }: DenoCommand): void {
  if (Deno.build.os !== "linux") return;
  try {
    const denoFlags = Deno.readTextFileSync("/proc/self/cmdline").split("\0").slice(1, -Deno.args.length - 1);
    if (denoFlags.some((flag) => /^--(?:watch|inspect)/.test(flag))) return;
    const { symbols } = Deno.dlopen("libc.so.6", {
      execve: { parameters: ["buffer", "buffer", "buffer"], result: "i32" },
    });
    const encode = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(`${text}\0`);
    const argv = [Deno.execPath(), ...args].map(encode);
    const envp = Object.entries({ ...Deno.env.toObject(), ...env }).map(([name, value]) => encode(`${name}=${value}`));
    const pointers = (list: Uint8Array<ArrayBuffer>[]): BigUint64Array<ArrayBuffer> =>
      new BigUint64Array([...list.map((bytes) => Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes))), 0n]);
    const tables = [pointers(argv), pointers(envp)] as const;
    symbols.execve(argv[0]!, ...tables);
    void envp.length; // The strings must outlive the call.
  } catch { /* a C library other than glibc, or no /proc */ }
}
