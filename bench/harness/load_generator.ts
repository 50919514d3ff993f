// A process that sends prebuilt requests over keep-alive sockets, one at a time on each, and prints a `Rate`.
import process from "node:process";
import type { Workload } from "./requests.ts";
import { percentile } from "./rounds.ts";

export interface LoadSpec extends Workload {
  readonly url: string;
  readonly seconds: number;
  readonly connections: number;
}

export interface Rate {
  readonly perSecond: number;
  /** Milliseconds. */
  readonly p99: number;
  /** The share of one core that the generator used. Near 1, it was the limit and the server was not. */
  readonly busy: number;
}

const TIMEOUT_SECONDS = 60;
const LAST_CHUNK = "\r\n0\r\n\r\n";
const decoder = new TextDecoder();

class Socket {
  readonly #buffer = new Uint8Array(1 << 18);

  constructor(readonly connection: Deno.Conn) {}

  /** Sends a request and reads its reply. The body is counted and not looked at. */
  async exchange(request: Uint8Array): Promise<void> {
    const { connection } = this, buffer = this.#buffer;
    for (let sent = 0; sent < request.length;) sent += await connection.write(sent ? request.subarray(sent) : request);
    let received = 0, head = -1;
    while (head < 0) {
      received += await connection.read(received ? buffer.subarray(received) : buffer) || closed();
      head = endOfHead(buffer, received);
    }
    const length = bodyLength(decoder.decode(buffer.subarray(0, head)));
    if (length === undefined) return this.#readChunks(received);
    while (received < head + length) received += await connection.read(buffer) || closed();
  }

  /** `received` bytes of the reply are in the buffer. */
  async #readChunks(received: number): Promise<void> {
    for (let tail = "";; received = await this.connection.read(this.#buffer) || closed()) {
      const last = this.#buffer.subarray(Math.max(0, received - LAST_CHUNK.length), received);
      tail = (tail + String.fromCharCode(...last)).slice(-LAST_CHUNK.length);
      if (tail === LAST_CHUNK) return;
    }
  }
}

function closed(): never {
  throw new Error("The server closed a connection before the end of its reply");
}

function endOfHead(bytes: Uint8Array, length: number): number {
  for (let i = 3; i < length; i++) if (bytes[i] === 10 && bytes[i - 2] === 10) return i + 1;
  return -1;
}

/** Undefined for a chunked body. */
function bodyLength(head: string): number | undefined {
  const framing = head.startsWith("HTTP/1.1 200") &&
    /\ncontent-length: *(\d+)|\ntransfer-encoding: *chunked/i.exec(head);
  if (!framing) throw new Error(`Expected a 200 with a Content-Length or chunks, got:\n${head}`);
  return framing[1] ? Number(framing[1]) : undefined;
}

function prebuild({ url, path, bodies, headers = {}, method = "POST" }: LoadSpec): Uint8Array[] {
  const encoder = new TextEncoder();
  const fields = { Host: new URL(url).host, "Content-Type": "application/json", ...headers };
  const head = `${method} ${path} HTTP/1.1\r\n${
    Object.entries(fields).map((field) => `${field.join(": ")}\r\n`).join("")
  }`;
  return bodies.map((body) => encoder.encode(`${head}Content-Length: ${encoder.encode(body).length}\r\n\r\n${body}`));
}

/** Requests that are open at the end are waited for and counted, so the next round finds the machine idle. */
async function drive(sockets: readonly Socket[], requests: readonly Uint8Array[], seconds: number): Promise<Rate> {
  const latencies: number[] = [];
  const [start, before] = [performance.now(), process.cpuUsage()];
  let next = 0;
  await Promise.all(sockets.map(async (socket) => {
    for (let sent = start; sent - start < seconds * 1000;) {
      await socket.exchange(requests[next++ % requests.length]!);
      const now = performance.now();
      latencies.push(now - sent);
      sent = now;
    }
  }));
  const [ms, { user, system }] = [performance.now() - start, process.cpuUsage(before)];
  return {
    perSecond: latencies.length / ms * 1000,
    p99: percentile(latencies, 0.99),
    busy: (user + system) / 1000 / ms,
  };
}

async function connect({ hostname, port }: URL): Promise<Socket> {
  const connection = await Deno.connect({ hostname: hostname.replace(/^\[|\]$/g, ""), port: Number(port || 80) });
  connection.setNoDelay(true);
  return new Socket(connection);
}

const job: LoadSpec = JSON.parse(Deno.readTextFileSync(Deno.args[0]!));
setTimeout(() => {
  throw new Error(`${job.url} has stopped answering`);
}, (job.seconds * 2 + TIMEOUT_SECONDS) * 1000);
const requests = prebuild(job);
const sockets = await Promise.all(Array.from({ length: job.connections }, () => connect(new URL(job.url))));
// This process is new, so its own code needs warming up too.
await drive(sockets, requests, job.seconds / 10);
console.log(JSON.stringify(await drive(sockets, requests, job.seconds)));
Deno.exit();
