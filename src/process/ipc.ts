// What a worker and its supervisor say to each other. The standard streams are the user's, so they use a socket.
import { linesOf } from "../base/lines.ts";

export const LOOPBACK = "127.0.0.1";

/** Where a worker finds its supervisor. Any local process can connect, so the worker first sends the secret. */
export interface IpcAddress {
  readonly port: number;
  readonly secret: string;
}

export type ChildMessage =
  | { readonly kind: "loaded" | "serving" | "scrape" }
  | { readonly kind: "figures"; readonly text: string; readonly wasAsked: boolean };

export type ParentMessage = { readonly kind: "listen" | "report" } | { readonly kind: "sum"; readonly text: string };

/** Lines of JSON over a connection. A broken one is no error: it means that the other process has ended. */
export class IpcChannel<Sent, Received> {
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;

  constructor(readonly connection: Deno.TcpConn) {
    connection.setNoDelay();
    this.#writer = connection.writable.getWriter();
  }

  send(message: Sent): Promise<void> {
    return this.#writer.write(new TextEncoder().encode(`${JSON.stringify(message)}\n`)).catch(() => {});
  }

  /** Resolves when the other side has gone. */
  async receive(take: (message: Received) => void): Promise<void> {
    const lines = linesOf(this.connection.readable);
    const next = (): Promise<string | undefined> => lines.next().then(({ value }) => value, () => undefined);
    for (let line; (line = await next()) !== undefined;) take(JSON.parse(line));
  }
}
