import { until } from "../support/server.ts";

/** A TCP connection to a test's own server, for what `fetch` will not send. */
export class Socket {
  received = "";

  private constructor(readonly connection: Deno.TcpConn) {
    const collect = async () => {
      const bytes = new Uint8Array(4096);
      for (let n; (n = await connection.read(bytes));) this.received += new TextDecoder().decode(bytes.subarray(0, n));
    };
    collect().catch(() => {});
  }

  /** Sends the head of a POST, and then `body`. */
  static async post(url: string, headers: string, body = "") {
    const { hostname, port, host, pathname } = new URL(url);
    const socket = new Socket(await Deno.connect({ hostname, port: Number(port) }));
    await socket.write(`POST ${pathname} HTTP/1.1\r\n${/^host:/im.test(headers) ? "" : `host: ${host}\r\n`}`);
    await socket.write(`${headers}\r\n\r\n${body}`);
    return socket;
  }

  async write(text: string) {
    let bytes = new TextEncoder().encode(text);
    while (bytes.length > 0) bytes = bytes.subarray(await this.connection.write(bytes));
  }

  receive(text: string) {
    return until(() => this.received.includes(text), () => `${text} in ${this.received}`);
  }

  [Symbol.dispose]() {
    this.connection.close();
  }
}
