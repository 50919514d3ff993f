import { buildCommand } from "./deno_command.ts";
import type { LaunchSpec, Sandbox } from "./launch.ts";

/** A child that waits for `start`. Its standard input is a pipe, so it shuts down if this process dies. */
export class ChildProcess {
  readonly pid: number;
  readonly status: Promise<Deno.CommandStatus>;
  readonly #process: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array>;

  constructor(launch: LaunchSpec, sandbox: Sandbox) {
    const command = buildCommand({ ...launch, hasParentPipe: true }, sandbox);
    this.#process = new Deno.Command(Deno.execPath(), { ...command, stdin: "piped" }).spawn();
    this.#stdin = this.#process.stdin.getWriter();
    ({ pid: this.pid, status: this.status } = this.#process);
  }

  start(): void {
    this.#stdin.write(new Uint8Array(1)).catch(() => {});
  }

  /** Asks for a graceful shutdown. Unlike a signal, this works on Windows too. */
  stop(): void {
    this.#stdin.close().catch(() => {});
  }

  kill(): void {
    try {
      this.#process.kill("SIGKILL");
    } catch { /* it has already exited */ }
  }
}
