// JSON-RPC to the compiler's subprocess. The package's own client cannot set its environment, or start it before the
// whole package has loaded.
import type { AsyncTransport, AsyncTransportResponse } from "typescript/async/transport";
import { CliError } from "../../base/cli_error.ts";

interface RpcResponse {
  readonly id: number;
  readonly result?: unknown;
  readonly error?: { readonly message: string };
}

/** The compiler frees little memory, so Go's default GC rate wastes time. */
const GO_SETTINGS = { GOGC: "400" };

export class CompilerProcess implements AsyncTransport {
  readonly #process: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #waiting = new Map<number, PromiseWithResolvers<unknown>>();
  readonly #ended: Promise<void>;
  #failure: Error | undefined;
  #lastId = 0;

  static async start(): Promise<CompilerProcess> {
    const locator = new URL("./dist/api/nodeProcess.js", import.meta.resolve("typescript/package.json"));
    return new CompilerProcess((await import(locator.href)).getDefaultExePath());
  }

  private constructor(executable: string) {
    this.#process = new Deno.Command(executable, {
      args: ["--api", "--async", "--cwd", Deno.cwd(), `--useCaseSensitiveFileNames=${isCaseSensitive(executable)}`],
      env: Deno.env.has("GOGC") ? {} : GO_SETTINGS,
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    this.#input = this.#process.stdin.getWriter();
    this.#ended = this.#listen();
  }

  get hasEnded(): boolean {
    return this.#failure !== undefined;
  }

  /** `params` is JSON, or empty for none. */
  call(method: string, params: string): Promise<unknown> {
    if (this.#failure) return Promise.reject(this.#failure);
    const [id, reply] = [++this.#lastId, Promise.withResolvers<unknown>()];
    this.#waiting.set(id, reply);
    const body = `{"jsonrpc":"2.0","id":${id},"method":${JSON.stringify(method)},"params":${params || "null"}}`;
    const message = encoder.encode(`Content-Length: ${encoder.encode(body).length}\r\n\r\n${body}`);
    // A write fails only if the process has ended, which `#listen` reports.
    this.#input.write(message).catch(() => {});
    return reply.promise;
  }

  async request(method: string, payload: string): Promise<AsyncTransportResponse<string>> {
    return { value: JSON.stringify(await this.call(method, payload) ?? null), bytesSent: 0, bytesReceived: 0 };
  }

  async requestBinary(method: string, payload: Uint8Array): Promise<AsyncTransportResponse<Uint8Array>> {
    const result = await this.call(method, decoder.decode(payload)) as { data: string } | null | undefined;
    return { value: Uint8Array.fromBase64(result?.data ?? ""), bytesSent: 0, bytesReceived: 0 };
  }

  /** Kills the process: it has no state to save, and may be too busy to answer a request. */
  close(): Promise<void> {
    this.#kill();
    return this.#ended;
  }

  #kill(): void {
    try {
      this.#process.kill("SIGKILL");
    } catch { /* it has ended */ }
  }

  async #listen(): Promise<void> {
    let reason: string | undefined;
    try {
      for await (const text of readRpcMessages(this.#process.stdout)) {
        const { id, result, error }: RpcResponse = JSON.parse(text);
        if (error) this.#waiting.get(id)?.reject(new Error(error.message));
        else this.#waiting.get(id)?.resolve(result);
        this.#waiting.delete(id);
      }
    } catch (error) {
      reason = String(error);
      this.#kill();
    }
    const { signal, code } = await this.#process.status;
    this.#failure = new CliError(`the compiler ended before it had answered (${reason ?? signal ?? `status ${code}`})`);
    for (const { reject } of this.#waiting.values()) reject(this.#failure);
    await this.#input.close().catch(() => {});
  }
}

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** Splits a stream into messages framed by `Content-Length` headers. */
export async function* readRpcMessages(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let header = "";
  let body: Uint8Array | undefined;
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      if (!body) {
        header += String.fromCharCode(chunk[at++]!);
        if (!header.endsWith("\r\n\r\n")) continue;
        [body, filled, header] = [new Uint8Array(Number(/Content-Length: *(\d+)/i.exec(header)?.[1])), 0, ""];
      }
      const part = chunk.subarray(at, at + body.length - filled);
      body.set(part, filled);
      at += part.length;
      filled += part.length;
      if (filled < body.length) continue;
      yield decoder.decode(body);
      body = undefined;
    }
  }
}

function isCaseSensitive(file: string): boolean {
  try {
    return !Deno.statSync(file.replace(/[a-z]/g, (letter) => letter.toUpperCase()));
  } catch {
    return true;
  }
}
