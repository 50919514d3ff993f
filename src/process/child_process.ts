import { buildCommand } from "./deno_command.ts";
import type { LaunchSpec, Sandbox } from "./launch.ts";

/** A child that waits for `start`. Its standard input is a pipe, so it shuts down if this process dies. */
export class ChildProcess {
  readonly pid: number;
  readonly status: Promise<Deno.CommandStatus>;
  readonly #process: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array> | undefined;

  constructor(launch: LaunchSpec, sandbox: Sandbox) {
    // MCP's messages come on standard input, whose end stops that child as well.
    const hasParentPipe = launch.task.kind !== "mcp";
    const command = buildCommand({ ...launch, hasParentPipe }, sandbox);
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
