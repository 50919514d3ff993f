import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../../test/support/server.ts";
import { commandOf, outputOf, type Program } from "./program.ts";

const TIMEOUT_MS = 60_000;
const POLL_MS = 2;

/** A program that takes `--host` and `--port`, run on loopback until the end of its `await using` block. */
export class Server {
  readonly url: string;
  readonly #process: Deno.ChildProcess;
  readonly #errors: Promise<string>;
  #ended = false;

  constructor(program: Program) {
    const port = freePort();
    const args = [...program.args, "--host", "127.0.0.1", "--port", `${port}`];
    this.url = `http://127.0.0.1:${port}`;
    this.#process = commandOf({ ...program, args }, { stdout: "null", stderr: "piped" }).spawn();
    this.#errors = new Response(this.#process.stderr).text();
    this.#process.status.then(() => this.#ended = true);
  }

  /** Starts it in `stack`, and waits until it is healthy. */
  static async start(stack: AsyncDisposableStack, program: Program): Promise<Server> {
    const server = stack.use(new Server(program));
    await server.until(async () => {
      const response = await fetch(`${server.url}/health`);
      await response.body?.cancel();
      return response.ok;
    });
    return server;
  }

  /** Polls until `holds`. A throw counts as not yet. */
  async until(holds: () => Promise<boolean>): Promise<void> {
    let cause: unknown;
    for (const end = performance.now() + TIMEOUT_MS; performance.now() < end; await sleep(POLL_MS)) {
      if (await holds().catch((error) => void (cause = error))) return;
      if (this.#ended) throw new Error(`The server for ${this.url} has ended:\n${await this.#errors}`);
    }
    throw new Error(`${this.url} did not give the right answer in ${TIMEOUT_MS} ms`, { cause });
  }

  /** The resident memory of its process and all descendants, in MiB. */
  async memory(): Promise<number> {
    const listing = await outputOf({ command: "ps", args: ["-A", "-o", "pid=", "-o", "ppid=", "-o", "rss="] });
    const processes = listing.trim().split("\n").map((line) => line.trim().split(/\s+/).map(Number));
    const tree = (root: number): number =>
      processes.reduce((sum, [pid, parent, kib]) => sum + (pid === root ? kib! : parent === root ? tree(pid!) : 0), 0);
    return tree(this.#process.pid) / 1024;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // SIGTERM first, so that it stops its own children.
    if (!this.#ended) this.#process.kill("SIGTERM");
    const timer = setTimeout(() => this.#process.kill("SIGKILL"), 5000);
    await this.#process.status;
    clearTimeout(timer);
    await this.#errors;
  }
}
