// Starts the process that runs the user's functions. A built connector uses this too, so it imports no `node:` module.
import type { EventCommand } from "../events/commands.ts";
import type { RuntimeConfig } from "../runtime/config.ts";
import { onStopSignal } from "./lifecycle.ts";
import type { ServeOptions } from "../server/serve.ts";
import { lazy } from "../base/lazy.ts";
import { permissionFlags } from "./permissions.ts";
import type { Settings } from "../project/config/settings.ts";

export type LaunchTask =
  | { readonly kind: "events"; readonly command: EventCommand }
  | { readonly kind: "serve"; readonly options: ServeOptions }
  | { readonly kind: "call"; readonly name: string; readonly args: string; readonly headers: Record<string, string> };

/** What that process is told. */
export interface LaunchSpec {
  /** The address of the functions file. */
  readonly entry: string;
  readonly manifest: string;
  readonly config: RuntimeConfig;
  readonly task: LaunchTask;
  /** Its standard input is a pipe from its parent: a first byte says go, and the end says that the parent is gone. */
  readonly tethered?: boolean;
  /** Entry points of the product that the functions import, to be loaded while it waits. */
  readonly preload?: readonly string[];
}

/** Where and under which rules it runs. */
export interface Sandbox {
  /** The folder of its deno.json. */
  readonly folder: string;
  /** The address of the product's `cli/child` module. */
  readonly main: string;
  readonly root: string;
  readonly permissions: Settings["permissions"];
}

export const LAUNCH_VARIABLE = "NDC_DENO_LAUNCH";

export function toRuntimeConfig({ timeout, transactional, jwt, queryTags, events }: Settings): RuntimeConfig {
  return { timeout, transactional, jwt, queryTags, events };
}

function buildCommand(launch: LaunchSpec, sandbox: Sandbox): { args: string[]; env: Record<string, string> } {
  const flags = sandbox.permissions ? permissionFlags(launch, sandbox, LAUNCH_VARIABLE) : ["-A"];
  // Deno counts sharing a port as unstable.
  if (launch.task.kind === "serve" && launch.task.options.supervisor) flags.push("--unstable-net");
  const env: Record<string, string> = { [LAUNCH_VARIABLE]: JSON.stringify(launch), DENO_NO_UPDATE_CHECK: "1" };
  const tracing = launch.task.kind === "serve" ? launch.task.options.tracing : undefined;
  if (tracing) {
    Object.assign(env, {
      OTEL_DENO: "true",
      OTEL_EXPORTER_OTLP_ENDPOINT: tracing.endpoint,
      OTEL_SERVICE_NAME: tracing.serviceName,
      // Hasura's own connectors speak gRPC by default, so that is what a collector on its port expects.
      OTEL_EXPORTER_OTLP_PROTOCOL: Deno.env.get("OTEL_EXPORTER_OTLP_PROTOCOL") ||
        (URL.parse(tracing.endpoint)?.port === "4317" ? "grpc" : "http/protobuf"),
    });
    env.OTEL_DENO_CONSOLE = Deno.env.get("OTEL_DENO_CONSOLE") || "ignore";
  }
  return {
    args: ["run", "--quiet", "--no-prompt", ...flags, "--config", `${sandbox.folder}/deno.json`, sandbox.main],
    env,
  };
}

/** A process that has been started and waits for `go`. It stops by itself if this one dies. */
export class ChildProcess {
  readonly #process: Deno.ChildProcess;
  readonly #tether: WritableStreamDefaultWriter<Uint8Array>;
  readonly status: Promise<Deno.CommandStatus>;

  constructor(launch: LaunchSpec, sandbox: Sandbox) {
    const command = buildCommand({ ...launch, tethered: true }, sandbox);
    this.#process = new Deno.Command(Deno.execPath(), { ...command, stdin: "piped" }).spawn();
    this.#tether = this.#process.stdin.getWriter();
    this.status = this.#process.status;
  }

  get pid(): number {
    return this.#process.pid;
  }

  go(): void {
    this.#tether.write(new Uint8Array(1)).catch(() => {});
  }

  /** For a process that may be stuck in a loop, where it would never see a request to stop. */
  kill(): void {
    try {
      this.#process.kill("SIGKILL");
    } catch { /* it has ended */ }
  }

  /** Asks it to finish what it is doing and end. Unlike a signal, this works on Windows too. */
  stop(): Promise<Deno.CommandStatus> {
    this.#tether.close().catch(() => {});
    return this.status;
  }
}

/** Hands over to the process for good: by becoming it where that is possible, and else by waiting for it. */
export async function runInChild(launch: LaunchSpec, sandbox: Sandbox): Promise<never> {
  if (launch.task.kind === "serve" && launch.task.options.workers > 1) {
    const { superviseWorkers: supervise } = await lazy<typeof import("./workers/supervise.ts")>(
      import.meta,
      "./workers/supervise.ts",
    );
    return await supervise(launch, launch.task.options, sandbox);
  }
  replaceProcess(buildCommand(launch, sandbox));
  const child = new ChildProcess(launch, sandbox);
  child.go();
  onStopSignal(() => void child.stop());
  // Deno's own watcher waits only a moment before it starts us again, and the port must be free by then.
  addEventListener("unload", () => child.kill());
  Deno.exit((await child.status).code);
}

/** Returns only if it cannot be done. Under `deno run --watch` it must not be: the watcher is this process. */
function replaceProcess({ args, env }: ReturnType<typeof buildCommand>): void {
  if (Deno.build.os !== "linux") return;
  try {
    const before = Deno.readTextFileSync("/proc/self/cmdline").split("\0").slice(1, -Deno.args.length - 1);
    if (before.some((word) => /^--(?:watch|inspect)/.test(word))) return;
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
