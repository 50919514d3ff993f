import { buildCommand } from "./deno_command.ts";
import type { LaunchSpec, Sandbox } from "./launch.ts";
import { DUPLICATE_SIGNAL_MS, killDelay, onStopSignal } from "./lifecycle.ts";
import { permissionFlags } from "./permissions.ts";

/** How long a child that has no `--shutdown-timeout` gets to stop. */
const TASK_STOP_TIMEOUT_MS = 25_000;

/** A child that waits for `start`. Its standard input is a pipe, so it shuts down if this process dies. */
export class ChildProcess {
  readonly pid: number;
  readonly status: Promise<Deno.CommandStatus>;
  readonly #process: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array> | undefined;

  constructor(launch: LaunchSpec, sandbox: Sandbox) {
    // MCP's messages come on standard input, whose end stops that child as well.
    const hasParentPipe = launch.task.kind !== "mcp";
    const grants = sandbox.permissions && permissionFlags(launch, sandbox);
    const command = buildCommand({ ...launch, hasParentPipe }, sandbox, grants);
    this.#process = new Deno.Command(Deno.execPath(), { ...command, stdin: hasParentPipe ? "piped" : "inherit" })
      .spawn();
    this.#stdin = hasParentPipe ? this.#process.stdin.getWriter() : undefined;
    ({ pid: this.pid, status: this.status } = this.#process);
  }

  start(): void {
    this.#stdin?.write(new Uint8Array(1)).catch(() => {});
  }

  /** Asks for a graceful shutdown. Unlike a signal, this works on Windows too. */
  stop(): void {
    if (this.#stdin) this.#stdin.close().catch(() => {});
    else this.kill("SIGTERM");
  }

  kill(signal: Deno.Signal = "SIGKILL"): void {
    try {
      this.#process.kill(signal);
    } catch { /* it has already exited */ }
  }
}

/** Stands in for `execve`: forwards signals to a child, and exits with its status. */
export async function runUntilExit(launch: LaunchSpec, sandbox: Sandbox): Promise<never> {
  const child = new ChildProcess(launch, sandbox);
  child.start();
  const timeoutMs = launch.task.kind === "serve" ? launch.task.options.shutdownTimeout : TASK_STOP_TIMEOUT_MS;
  let firstSignal: number | undefined;
  onStopSignal(() => {
    child.stop();
    firstSignal ??= performance.now();
    const isRepeat = performance.now() - firstSignal > DUPLICATE_SIGNAL_MS;
    // A child whose event loop is blocked does not stop by itself.
    setTimeout(() => Deno.exit(1), isRepeat ? 0 : killDelay(timeoutMs));
  });
  // Deno's own watcher restarts us almost at once, and the port must be free by then.
  addEventListener("unload", () => child.kill());
  Deno.exit((await child.status).code);
}
