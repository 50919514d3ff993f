// What the soak's clients do. Each act throws if the connector's answer is not the one that is due.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { joinOf, mutationOf, queryOf } from "../support/client.ts";
import { sleep } from "../support/server.ts";
import type { Shapes } from "./shapes.ts";

export const BODY_LIMIT = 1_000_000;
export const BODY_TIMEOUT_MS = 3000;
const LONG_REPLY = 8_000_000;

/** A connection of its own for each request, so that a connector at rest has none open. */
class Wire {
  private constructor(readonly connection: Deno.TcpConn) {}

  static async open(port: number) {
    return new Wire(await Deno.connect({ hostname: "127.0.0.1", port }));
  }

  async write(bytes: Uint8Array) {
    while (bytes.length > 0) bytes = bytes.subarray(await this.connection.write(bytes));
  }

  /** Reads one whole reply, and checks its status. */
  async expect(status: number, pauseMs = 0) {
    const buffer = new Uint8Array(1 << 18);
    let [start, size, due] = ["", 0, Infinity];
    while (size < due) {
      const count = await this.connection.read(buffer);
      assert.ok(count !== null, `the connection closed after ${size} bytes: ${start}`);
      if (due === Infinity) start += new TextDecoder("latin1").decode(buffer.subarray(0, Math.min(count, 1000)));
      const head = /^[^]*?content-length: (\d+)[^]*?\r\n\r\n/i.exec(start);
      if (head) due = head[0].length + Number(head[1]);
      size += count;
      if (pauseMs > 0) await sleep(pauseMs);
    }
    assert.ok(start.startsWith(`HTTP/1.1 ${status}`), `expected ${status}, and got ${start}`);
  }

  [Symbol.dispose]() {
    this.connection.close();
  }
}

function post(body: object | string, headers = "", path = "operations" in Object(body) ? "/mutation" : "/query") {
  const encode = (text: string) => new TextEncoder().encode(text);
  const bytes = body instanceof Uint8Array ? body : encode(typeof body === "string" ? body : JSON.stringify(body));
  const head = encode(`POST ${path} HTTP/1.1\r\nhost: 127.0.0.1\r\n${headers}content-length: ${bytes.length}\r\n\r\n`);
  const whole = new Uint8Array(head.length + bytes.length);
  whole.set(head);
  whole.set(bytes, head.length);
  return whole;
}

type Act = (wire: Wire, shapes: Shapes) => Promise<unknown>;

const answered = (status: number, make: (shapes: Shapes) => Uint8Array): Act => async (wire, shapes) => {
  await wire.write(make(shapes));
  await wire.expect(status);
};
const abandoned = (make: (shapes: Shapes) => Uint8Array): Act => async (wire, shapes) => {
  await wire.write(make(shapes));
  await sleep(shapes.below(60));
};

const GZIP = "content-encoding: gzip\r\n";
const EXPANDING = gzipSync(" ".repeat(BODY_LIMIT * 5));
const chain = (s: Shapes) => queryOf("chain", { id: s.below(1000) }, s.selection());
/** Long bodies are streamed and short ones are not. */
const upload = (s: Shapes) => post(JSON.stringify(chain(s)).padEnd(s.pick([0, 200_000])));
const sets = (s: Shapes) => Array.from({ length: 1 + s.below(100) }, (_, id) => ({ id }));
const slow = (s: Shapes) => post(queryOf("slow", { ms: 50, forwarded_headers: { "x-hasura-user-id": s.name() } }));
const reprice = (s: Shapes, fails: boolean) => post(mutationOf("reprice", { id: s.below(200), fails }));

/** Each act, and how often it is chosen. */
const ACTS: Record<string, [weight: number, act: Act]> = {
  "selection": [30, answered(200, (s) => post(chain(s)))],
  "join": [10, answered(200, (s) => post(joinOf(s.pick(["chain", "chains"]), sets(s), s.selection())))],
  "collection": [30, answered(200, (s) => post(s.rows()))],
  "explain": [2, answered(200, (s) => post(s.rows(), "", "/query/explain"))],
  "session": [4, answered(200, slow)],
  "commit": [2, answered(200, (s) => reprice(s, false))],
  "rollback": [2, answered(409, (s) => reprice(s, true))],
  "compressed request": [2, answered(200, (s) => post(gzipSync(JSON.stringify(chain(s))), GZIP))],
  "compressed reply": [2, answered(200, () => post(queryOf("text", { length: 50_000 }), "accept-encoding: gzip\r\n"))],
  "body that expands past the limit": [1, answered(413, () => post(EXPANDING, GZIP))],
  "body past the limit": [1, answered(413, () => post(" ".repeat(BODY_LIMIT + 1)))],
  "malformed body": [2, answered(400, (s) => post(JSON.stringify(chain(s)).slice(0, -1 - s.below(50))))],
  "unknown function": [2, answered(400, (s) => post(queryOf(s.name())))],
  "unknown route": [1, answered(404, (s) => post("", "", `/${s.name()}`))],
  "wrong argument": [2, answered(422, (s) => post(queryOf("chain", { id: s.name() }, s.selection())))],
  "failure": [2, answered(500, (s) => post(queryOf("broken", { how: s.pick(["throw", "return"]) })))],
  "refusal": [2, answered(409, () => post(queryOf("broken", { how: "refuse" })))],
  "deadline": [3, answered(504, () => post(queryOf("endless")))],
  "deadline in SQL": [1, answered(504, () => post(queryOf("stuckInSql")))],
  "hang-up before a request": [1, abandoned(() => new Uint8Array())],
  "hang-up in the head": [2, abandoned((s) => upload(s).subarray(0, 1 + s.below(50)))],
  "hang-up in the body": [3, abandoned((s) => upload(s).subarray(0, -1 - s.below(100)))],
  "hang-up in a call": [4, abandoned((s) => s.pick([slow(s), post(queryOf("endless")), post(s.rows())]))],
  "hang-up in a transaction": [2, abandoned((s) => s.below(4) ? reprice(s, false) : post(queryOf("stuckInSql")))],
  "hang-up in the reply": [1, async (wire) => {
    await wire.write(post(queryOf("text", { length: LONG_REPLY })));
    await wire.connection.read(new Uint8Array(100));
  }],
  "slow upload": [2, async (wire, shapes) => {
    const bytes = upload(shapes);
    const step = Math.ceil(bytes.length / 5);
    for (let at = 0; at < bytes.length; at += step) {
      await sleep(50).then(() => wire.write(bytes.subarray(at, at + step)));
    }
    await wire.expect(200);
  }],
  "stalled upload": [1, answered(408, (s) => upload(s).subarray(0, -10))],
  "slow reader": [1, async (wire) => {
    await wire.write(post(queryOf("text", { length: LONG_REPLY })));
    await wire.expect(200, 20);
  }],
};

export const ACT_NAMES = Object.keys(ACTS);
export const WEIGHTED_NAMES = Object.entries(ACTS).flatMap(([name, [weight]]) => new Array<string>(weight).fill(name));

const PATIENCE_MS = 60_000;

export async function perform(name: string, port: number, shapes: Shapes) {
  using wire = await Wire.open(port);
  const { promise: hung, reject } = Promise.withResolvers();
  const timer = setTimeout(() => reject(new Error(`no answer in ${PATIENCE_MS} ms`)), PATIENCE_MS);
  await Promise.race([ACTS[name]![1](wire, shapes), hung]).finally(() => clearTimeout(timer));
}
