// The adapter for calls made in this process, by `ndc-deno call` and `ndc-deno/testing`.
import { type JsonObject, own, parseExact, stringify } from "../../base/json.ts";
import { FORWARDED_HEADERS } from "../../manifest/session.ts";
import type { Definitions, Type } from "../../manifest/types.ts";
import { objectTypeOf, rowTypeOf, unwrapType } from "../../manifest/walk.ts";
import { authenticate, type Identity, roleOf } from "../../runtime/auth/identity.ts";
import { type Caller, IN_PROCESS } from "../../runtime/caller.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { wholeRowQuery } from "../../selection/whole_row.ts";

/** Fields by name: `true` for a whole value, or the fields to take from an object or from each object of a list. */
export interface Fields {
  readonly [field: string]: true | Fields;
}

/** Who calls from this process. */
export interface LocalCredentials {
  /** Headers as the engine forwards them. Outside JWT mode, `x-hasura-*` headers become the session. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Session variables. In JWT mode they stand in for a token, unless `headers` has one. */
  readonly session?: Readonly<Record<string, string>>;
}

export interface LocalCall extends LocalCredentials {
  readonly name: string;
  /** They are converted as JSON would carry them. A bigint stands for a bare integer. */
  readonly args: JsonObject;
  readonly select?: Fields;
}

/** Calls one function through the whole pipeline, and gives its result as JSON carries it. */
export async function callLocally(
  runtime: Runtime,
  { name, args, headers, session, select }: LocalCall,
): Promise<unknown> {
  const { spec, takesBigInt } = runtime.functions.get(name);
  const { types } = runtime.manifest;
  const values = (takesBigInt ? parseExact : JSON.parse)(JSON.stringify(args, bigintAsInteger)) as JsonObject;
  const forwarded = own(values, FORWARDED_HEADERS) ?? { ...headers, ...session };
  const identity = await standInIdentity(runtime, { headers, session });
  const caller: Caller = identity
    ? { kind: "direct", source: IN_PROCESS, identity }
    : { kind: "forwarded", source: IN_PROCESS, headers: () => forwarded };
  const execute = async (selection: Parameters<Runtime["prepare"]>[1]): Promise<JsonObject> =>
    JSON.parse(stringify(await runtime.execute(runtime.prepare(name, selection), [values], caller)))[0];

  const row = rowTypeOf(spec, types);
  if (!row) return await execute({ fields: select && toNestedField(select, spec.result, types) });
  const role = roleOf(identity ?? await authenticate(forwarded, IN_PROCESS, runtime.services.verifier));
  const query = select
    ? { fields: toColumns(select, { kind: "named", name: row.name }, types) }
    : wholeRowQuery(spec, types, role);
  return (await execute({ query })).rows;
}

/** In JWT mode, the identity that a session with no token stands for. */
export async function standInIdentity(
  { services: { verifier } }: Runtime,
  { headers = {}, session = {} }: LocalCredentials,
): Promise<Identity | undefined> {
  if (!verifier || Object.keys(session).length === 0) return undefined;
  const sent = await authenticate(headers, IN_PROCESS, verifier);
  if (roleOf(sent) !== undefined) return undefined;
  return { session: (await authenticate(session, IN_PROCESS, undefined)).session, headers: sent.headers };
}

function bigintAsInteger(_key: string, value: unknown): unknown {
  return typeof value === "bigint"
    ? (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON(String(value))
    : value;
}

function toNestedField(select: Fields, type: Type | undefined, types: Definitions): JsonObject {
  const inner = type && unwrapType(type);
  if (inner?.kind === "array") return { type: "array", fields: toNestedField(select, inner.of, types) };
  return { type: "object", fields: toColumns(select, type, types) };
}

function toColumns(select: Fields, type: Type | undefined, types: Definitions): JsonObject {
  const declared = type && objectTypeOf(type, types)?.fields;
  return Object.fromEntries(
    Object.entries(select).map(([column, part]) => {
      const field = declared?.find(({ name }) => name === column);
      return [column, {
        type: "column",
        column,
        fields: part === true ? undefined : toNestedField(part, field?.type, types),
      }];
    }),
  );
}
