// Small requests that cost much: fan-out, aliases and long lists, several at once, against a 768 MiB heap.
import type { Random } from "../collections/random.ts";
import { compare, exists, or, related, relationship, request, select } from "../collections/requests.ts";
import { array, column, object, queryOf } from "../support/client.ts";
import { PostgresServer } from "../support/postgres.ts";
import { Server, sleep } from "../support/server.ts";
import { Outcome, type Run } from "./outcome.ts";
import { randomFor } from "./values.ts";

const AT_ONCE = 3;
/** It tells a blocked event loop from a busy machine. */
const BLOCKED_MS = 10_000;
const EXPECTED = [200, 400, 422, 503, 504];

const FILES = {
  "config.json": JSON.stringify({ graphql: true, mcp: true, actions: true, timeout: 5000 }),
  "functions.ts": `
    import type { Int } from "ndc-deno";
    import { database, type Select } from "ndc-deno/db";
    interface Row {
      id: Int;
      /** @references rows.team as peers */
      team: Int;
      note: string;
    }
    interface Stored { id: Int; team: Int; note: string }
    const ROWS: Row[] = Array.from({ length: 1000 }, (_, id) => ({ id, team: id % 2, note: "lorem ipsum ".repeat(40) + id }));
    const db = database<{ stored: Stored }>({ migrations: { "1": \`create table stored (id int primary key, team int, note text);
      insert into stored select n, n % 2, repeat('lorem ipsum ', 40) from generate_series(1, 1000) n; analyze\` } });
    /** @collection
     * @key id */
    export function rows(): Row[] { return ROWS; }
    /** @collection
     * @key id */
    export function stored(): Select<Stored> { return db().selectFrom("stored").selectAll(); }
    /** @pure */ export function list(count: Int = 100): Row[] { return Array(count).fill(ROWS[1]); }
    /** @pure */ export function grid(side: Int): {}[][] { return Array(side).fill(Array(side).fill({})); }
    /** @pure */ export async function later(): Promise<Row[]> { return ROWS; }`,
};

const times = <T>(count: number, make: (i: number) => T) => Array.from({ length: count }, (_, i) => make(i));
const aliases = (count: number, field: unknown) => Object.fromEntries(times(count, (i) => [`a${i}`, field]));
const nest = <T>(depth: number, inner: T, wrap: (inner: T) => T): T =>
  depth === 0 ? inner : nest(depth - 1, wrap(inner), wrap);

function costlyCase(random: Random): [kind: string, path: string, body: unknown] {
  const upTo = (most: number) => Math.ceil(most ** (0.5 + random.below(501) / 1000));
  const collection = random.pick(["rows", "stored"]);
  const ofPeers = (query: object) =>
    request(collection, query, { peers: relationship("array", collection, { team: "team" }) });
  const leaf = select(random.pick(["id", "note"]));
  const depth = 1 + random.below(3);
  const ids = () => times(upTo(50_000), (i) => i);
  return random.oneOf<[string, string, unknown]>(
    () => ["variable sets", "/query", {
      ...queryOf(random.pick(["list", "later"])),
      variables: Array(upTo(250_000)).fill({}),
    }],
    () => ["variable sets", "/query", { ...ofPeers(leaf), variables: Array(upTo(250_000)).fill({}) }],
    () => ["large result", "/query", queryOf("grid", { side: upTo(20_000) })],
    () => ["large result", "/actions", { action: { name: "list" }, input: { count: upTo(10_000_000) } }],
    () => [
      "self-join",
      "/query",
      ofPeers(nest(depth, leaf, (query) => ({ fields: { peers: related("peers", query) } }))),
    ],
    () => [
      "nested exists",
      "/query",
      ofPeers({
        ...leaf,
        predicate: nest(depth, compare("note", "_regex", "z\\d+$"), (inner) => exists("peers", inner)),
      }),
    ],
    () => [
      "aliases",
      "/query",
      queryOf("list", { count: upTo(10_000) }, array(object(aliases(upTo(9000), column("note"))))),
    ],
    () => ["aliases", "/query", ofPeers({ fields: aliases(upTo(2000), related("peers", leaf)) })],
    () => [
      "long list",
      "/query",
      ofPeers({ fields: { peers: related("peers", { ...leaf, predicate: compare("id", "_in", ids()) }) } }),
    ],
    () => [
      "long list",
      "/query",
      ofPeers({ ...leaf, predicate: or(...times(upTo(5000), (i) => compare("note", "_ilike", `%z${i}%`))) }),
    ],
    () => ["GraphQL aliases", "/graphql", {
      query: `{ ${times(upTo(10_000), (i) => `a${i}: ${random.pick(["later", "rows"])} { note }`).join(" ")} }`,
    }],
    () => ["GraphQL self-join", "/graphql", {
      query: `{ rows ${nest(depth, "{ note }", (inner) => `{ peers ${inner} }`)} }`,
    }],
    () => ["MCP", "/mcp", {
      jsonrpc: "2.0",
      id: 1,
      method: "tools/call",
      params: { name: "list", arguments: { count: upTo(10_000_000) } },
    }],
  );
}

export async function fuzzCostly({ seed, count, from = 0 }: Run, flags: string[] = []) {
  await using postgres = await PostgresServer.start({ fsync: "off", jit: "off" });
  const env = { DATABASE_URL: postgres.url(), DENO_V8_FLAGS: "--max-old-space-size=768" };
  await using server = await Server.start(FILES, { env, flags });
  const outcome = Object.assign(new Outcome(), { longestProbeMs: 0 });
  const headers = {
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    "accept-encoding": "identity",
  };
  const running = new Map<number, string>();
  let next = from;
  const sending = Promise.all(times(AT_ONCE, async () => {
    while (next < from + count && server.exitCode === undefined) {
      const index = next++;
      const [kind, path, document] = costlyCase(randomFor(seed, index));
      const body = JSON.stringify(document);
      running.set(index, kind);
      const status = await fetch(server.url + path, {
        method: "POST",
        headers,
        body,
        signal: AbortSignal.timeout(120_000),
      })
        .then(async (reply) => (await reply.body!.pipeTo(new WritableStream()), reply.status), String);
      running.delete(index);
      outcome.count(status, `of: ${kind}`);
      if (!EXPECTED.includes(status as number)) outcome.fault(index, `${kind}: ${status}`, `${path} ${body}`);
    }
  }));
  while (running.size > 0 && server.exitCode === undefined) {
    const [asked, cases] = [performance.now(), [...running].join("; ")];
    await server.get("/health").catch(() => {});
    const waited = performance.now() - asked;
    outcome.longestProbeMs = Math.max(outcome.longestProbeMs, waited);
    if (waited > BLOCKED_MS) outcome.fault(next, `/health waited ${Math.round(waited)} ms`, cases);
    await sleep(50);
  }
  await sending;
  if (server.exitCode !== undefined) outcome.fault(next, "the connector ended", server.log.slice(-1200));
  return outcome;
}
