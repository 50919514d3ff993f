import { isSelectedByDefault, rowTypeOf } from "../manifest/walk.ts";
import { FORWARDED_HEADERS, hasRole, RESPONSE_VALUE_FIELD, takesSession } from "../manifest/session.ts";
import { unknownName } from "../base/request_shape.ts";
import { type JsonObject, stringify } from "../base/json.ts";
import { IN_PROCESS } from "./caller.ts";
import type { Connector } from "./connector.ts";
import { authenticate, roleOf } from "./auth/identity.ts";

export interface LocalCall {
  readonly name: string;
  /** As JSON would carry them. A bigint stands for a bare integer. */
  readonly args: JsonObject;
  /** Session variables and headers together, as the engine forwards them. */
  readonly headers?: Readonly<Record<string, string>>;
  /** An NDC `NestedField`. */
  readonly fields?: unknown;
}

/** Calls one function through the whole request path, and gives its result as JSON carries it. */
export async function callLocally(
  connector: Connector,
  { name, args, headers = {}, fields }: LocalCall,
): Promise<unknown> {
  const { functions, types } = connector.manifest;
  const spec = functions.find((spec) => spec.name === name);
  if (!spec) throw unknownName("The connector", "function", name, functions.map((spec) => spec.name));
  const { verifier } = connector.services;
  const session = takesSession(spec, types, verifier !== undefined) ? { [FORWARDED_HEADERS]: headers } : {};
  const given: JsonObject = { ...session, ...args };
  const send = async (route: "query" | "mutation", request: unknown): Promise<ReturnType<typeof JSON.parse>> => {
    const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };
    const body = JSON.stringify(request, (_, value) => typeof value === "bigint" ? rawJSON(String(value)) : value);
    return JSON.parse(stringify(await connector[route](body, IN_PROCESS)));
  };
  const unwrap = (result: JsonObject): unknown => spec.responseHeaders ? result[RESPONSE_VALUE_FIELD] : result;

  if (spec.kind === "procedure") {
    const reply = await send("mutation", { operations: [{ type: "procedure", name, arguments: given, fields }] });
    return unwrap(reply.operation_results[0].result);
  }
  const literals = Object.fromEntries(
    Object.entries(given).flatMap(([key, value]) => value === undefined ? [] : [[key, { type: "literal", value }]]),
  );
  const rowsOf = async (fields: unknown): Promise<JsonObject[]> =>
    (await send("query", { collection: name, arguments: literals, query: { fields } }))[0].rows;
  const row = rowTypeOf(spec, types);
  if (!row) {
    const [only] = await rowsOf({ __value: { type: "column", column: "__value", fields } });
    return unwrap(only!.__value as JsonObject);
  }
  const selected = (fields as { fields?: { fields?: unknown } } | undefined)?.fields?.fields;
  if (selected) return rowsOf(selected);
  // A collection has no whole value, so this asks for the columns that one would have.
  const role = roleOf(await authenticate(given[FORWARDED_HEADERS], IN_PROCESS, verifier));
  const readable = row.fields.filter((field) =>
    isSelectedByDefault(field) && (!field.roles || hasRole(role, field.roles))
  );
  return rowsOf(Object.fromEntries(readable.map(({ name }) => [name, { type: "column", column: name }])));
}
