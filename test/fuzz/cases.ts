// deno-lint-ignore-file no-explicit-any
// One HTTP request for each number: a valid document, and then perhaps damage to it.
import { gzipSync } from "node:zlib";
import type { Random } from "../collections/random.ts";
import { mutateBytes, mutateStructure } from "./mutations.ts";
import { RequestWriter } from "./requests.ts";
import { ODD, TEXTS } from "./values.ts";

export interface Case {
  readonly path: string;
  readonly headers: Record<string, string>;
  readonly body: string | Uint8Array<ArrayBuffer>;
  readonly kinds: string[];
  /** How many row sets or results a 200 must have, where that is known. */
  readonly answers: number | undefined;
}

/** A statement costs as much as dozens of other requests, so the database gets a small share of a long run. */
export const DATABASE_SHARE = 0.01;

const MCP_HEADERS = { "content-type": "application/json", accept: "application/json, text/event-stream" };

const isSql = ({ name }: any) => name.endsWith("_sql");

function eventOf(random: Random) {
  const row = () => ({ id: random.pick(ODD), name: random.pick(TEXTS), [random.pick(TEXTS)]: random.pick(ODD) });
  const op = random.pick(["INSERT", "UPDATE", "DELETE", "MANUAL"]);
  return {
    id: `${random.below(1e9)}${random.pick(TEXTS)}`,
    created_at: "2026-04-07T15:42:10.318204",
    trigger: { name: "things_changed" },
    table: { schema: "public", name: "things" },
    delivery_info: { current_retry: 0, max_retries: 3 },
    event: {
      op,
      data: { old: op === "UPDATE" || op === "DELETE" ? row() : null, new: op === "DELETE" ? null : row() },
      session_variables: { "x-hasura-role": "admin" },
      trace_context: { trace_id: "1".repeat(32), span_id: "1".repeat(16) },
    },
  };
}

/** The arguments of an NDC procedure, as another protocol sends them. */
function otherProtocol(random: Random, { name, arguments: given }: any): [kind: string, route: string, document: any] {
  const { forwarded_headers: _, ...input } = given;
  const session_variables = { "x-hasura-role": random.pick(["admin", "clerk", ...TEXTS]) };
  return random.oneOf<[string, string, any]>(
    () => ["action", "/actions", { action: { name }, input, session_variables, request_query: null }],
    () => ["tool", "/mcp", { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: input } }],
    () => ["route", `/echo/${random.pick(["a", "%", "%ff", "a%2Fb", "%00", "é", "a/b"])}`, input],
  );
}

/** `schemas` are the connector's, for NDC 0.1 and 0.2. */
export function caseMaker(schemas: any[], databaseShare: number) {
  const inMemory = schemas.map((schema) => ({
    ...schema,
    collections: schema.collections.filter((c: any) => !isSql(c)),
  }));
  const inSql = schemas.map(({ collections, functions }) =>
    [...collections, ...collections, ...functions].filter(isSql)
  );
  const functions = schemas.map((schema) => schema.functions.filter((target: any) => !isSql(target)));

  return (random: Random): Case => {
    const version = random.pick([0, 1, 1]);
    const writer = (from: any[]) => new RequestWriter(random, from[version], version === 0);
    const [kind, route, document]: [string, string, any] = random.chance(databaseShare)
      ? random.chance(0.2)
        ? ["event", "/events", eventOf(random)]
        : ["SQL", "/query", writer(schemas).query(random.pick(inSql[version]!))]
      : random.oneOf<[string, string, any]>(
        () => ["function", "/query", writer(inMemory).query(random.pick(functions[version]))],
        () => ["function", "/query", writer(inMemory).query(random.pick(functions[version]))],
        () => ["procedure", "/mutation", writer(inMemory).mutation()],
        () => otherProtocol(random, writer(inMemory).mutation().operations[0]),
        () => ["collection", "/query", writer(inMemory).query(random.pick(inMemory[version].collections))],
      );
    const isNdc = route === "/query" || route === "/mutation";
    const explains = isNdc && random.chance(0.08);
    const damage = random.pick(["none", "none", "none", "structure", "structure", "structure", "structure", "bytes"]);
    const text = damage === "structure" ? mutateStructure(random, document) : JSON.stringify(document);
    let body = damage === "bytes" ? mutateBytes(random, text) : text;
    const headers: Case["headers"] = { "x-hasura-ndc-version": `0.${version + 1}.0` };
    if (kind === "tool") Object.assign(headers, MCP_HEADERS);
    const isZipped = random.chance(0.005);
    if (isZipped) {
      headers["content-encoding"] = "gzip";
      body = new Uint8Array(gzipSync(body));
      if (damage !== "none" && random.chance(0.5)) body[random.below(body.length)] = random.below(256);
    }
    return {
      path: explains ? `${route}/explain` : route,
      headers,
      body,
      kinds: [`of: ${kind}`, `damage: ${damage}`, `version: 0.${version + 1}`, ...explains ? ["of: explain"] : []],
      answers: damage === "none" && isNdc && !explains
        ? (document.operations ?? document.variables ?? [0]).length
        : undefined,
    };
  };
}
