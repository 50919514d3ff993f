// Messages between a server process and its supervisor. They use a socket, since the standard streams are the user's.
import { linesOf } from "../base/lines.ts";
import type { TrafficSnapshot } from "../console/api_types.ts";
import type { MetricFamily } from "../telemetry/metrics.ts";

export const LOOPBACK = "127.0.0.1";
const ACCEPT_RETRY_MS = 100;

/** Any local process can connect to the port, so the child authenticates by sending the secret first. */
export interface IpcAddress {
  readonly port: number;
  readonly secret: string;
}

export type ChildMessage =
  | { readonly kind: "loaded" | "scrape" | "pong" }
  | { readonly kind: "traffic"; readonly snapshot: TrafficSnapshot }
  | { readonly kind: "failed"; readonly text: string }
  | { readonly kind: "listening"; readonly address: Deno.NetAddr }
  | { readonly kind: "metrics"; readonly families: MetricFamily[]; readonly isReply: boolean };

export type ParentMessage =
  | { readonly kind: "listen" | "report" | "ping" }
  | { readonly kind: "scraped"; readonly text: string };

/** JSON lines over TCP. A broken connection is not an error: it means that the other process has exited. */
export class IpcChannel<Sent, Received> {
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;

  constructor(readonly connection: Deno.TcpConn) {
    connection.setNoDelay();
    this.#writer = connection.writable.getWriter();
  }

  send(message: Sent): Promise<void> {
    return this.#writer.write(encode(message)).catch(() => {});
  }

  /** For a short last message. It is written before this returns, so it arrives even from an `unload` listener. */
  async sendNow(message: Sent): Promise<void> {
    await this.connection.write(encode(message)).catch(() => {});
  }

  /** Resolves when the connection closes. */
  async receive(onMessage: (message: Received) => void): Promise<void> {
    const lines = linesOf(this.connection.readable);
    const next = (): Promise<string | undefined> => lines.next().then(({ value }) => value, () => undefined);
    for (let line; (line = await next()) !== undefined;) onMessage(JSON.parse(line));
  }
}

const encode = (message: unknown): Uint8Array => new TextEncoder().encode(`${JSON.stringify(message)}\n`);

/** Passes on the first connection that begins with `secret`, and then closes the listener. */
export async function acceptChild(
  listener: Deno.TcpListener,
  secret: string,
  onConnect: (connection: Deno.TcpConn) => void,
): Promise<void> {
  const authenticate = async (connection: Deno.TcpConn): Promise<void> => {
    const given = new Uint8Array(secret.length);
    for (let at = 0, read; at < given.length; at += read) {
      if (!(read = await connection.read(given.subarray(at)).catch(() => null))) break;
    }
    if (new TextDecoder().decode(given) !== secret) return connection.close();
    listener[Symbol.dispose]();
    onConnect(connection);
  };
  for (;;) {
    try {
      void authenticate(await listener.accept());
    } catch (error) {
      if (error instanceof Deno.errors.BadResource || error instanceof Deno.errors.Interrupted) return;
      // Out of file descriptors: the connection waits in the backlog.
      await new Promise((resolve) => setTimeout(resolve, ACCEPT_RETRY_MS));
    }
  }
}
