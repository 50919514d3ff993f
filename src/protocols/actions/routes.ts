// Hasura v2's Actions: one POST for each field, answered with the function's whole result.
import { isObject, type JsonObject, mayLoseDigits, parseExact, put, stringify } from "../../base/json.ts";
import { asObject, asString, parseBody } from "../../base/request_shape.ts";
import { toPlain } from "../../base/to_plain.ts";
import { SELECT_ALL, type Selection } from "../../codec/selection.ts";
import type { ConnectorError } from "../../library/errors.ts";
import { authenticate, isSessionKey, roleOf } from "../../runtime/auth/identity.ts";
import type { Caller } from "../../runtime/caller.ts";
import { type Operation, RESPONSE_HEADERS } from "../../runtime/operation.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { wholeRowQuery } from "../../selection/whole_row.ts";
import type { HttpExchange, Protocol } from "../protocol.ts";
import { errorHeaders, JSON_TYPE } from "../response.ts";

const WITH_HEADERS: Selection = { kind: "wrap", members: [["headers", RESPONSE_HEADERS], ["value", SELECT_ALL]] };

/** v2 does not pass the status on, so the code says it. */
const CODES: Readonly<Record<number, string>> = {
  400: "bad-request",
  401: "unauthorized",
  403: "forbidden",
  404: "not-found",
  409: "conflict",
  422: "unprocessable-content",
};

export const actionsProtocol: Protocol = {
  routes(runtime) {
    const operations = new Map<string, Operation>();
    const handle = (exchange: HttpExchange): Promise<Response> => runAction(runtime, operations, exchange);
    return [{ method: "POST", path: "/actions", access: "proxy", handle, formatError }];
  },
};

async function runAction(
  runtime: Runtime,
  operations: Map<string, Operation>,
  exchange: HttpExchange,
): Promise<Response> {
  const text = await exchange.text();
  runtime.checkNumbers(text);
  const body = asObject(parseBody(text), "the body");
  const { spec, spec: { name }, takesBigInt } = runtime.functions.get(
    asString(asObject(body.action, "action").name, "action.name"),
  );
  const { input } = takesBigInt && mayLoseDigits(text) ? parseBody(text, parseExact) as JsonObject : body;
  const args = asObject(input ?? {}, "input");
  const headers = forwardedHeaders(exchange, asObject(body.session_variables ?? {}, "session_variables"));
  const caller: Caller = { kind: "forwarded", source: exchange, headers: () => headers, fillsPresets: true };

  if (spec.kind === "collection") {
    const role = roleOf(await authenticate(headers, exchange, runtime.services.verifier));
    const query = wholeRowQuery(spec, runtime.manifest.types, role);
    const [rowSet] = await runtime.execute(runtime.prepare(name, { query }), [args], caller);
    return await exchange.respond((rowSet as JsonObject).rows);
  }
  if (!operations.has(name)) {
    operations.set(
      name,
      runtime.compile(name, {}, () => spec.responseHeaders ? WITH_HEADERS : SELECT_ALL),
    );
  }
  const [result] = await runtime.execute(operations.get(name)!, [args], caller);
  if (!spec.responseHeaders) return await exchange.respond(result);
  // It is the only header that v2 passes on to its client.
  const { headers: { "set-cookie": cookie }, value } = result as { headers: Record<string, string>; value: unknown };
  return await exchange.respond(value, {
    headers: { ...JSON_TYPE, ...(cookie !== undefined && { "set-cookie": cookie }) },
  });
}

/** The client's headers that v2 forwarded, with the session, which counts only from the body. */
function forwardedHeaders(exchange: HttpExchange, session: JsonObject): JsonObject {
  const headers: JsonObject = {};
  for (const [name, value] of exchange.request.headers) {
    if (!isSessionKey(name) && !exchange.carriesServiceToken(name)) put(headers, name, value);
  }
  for (const [name, value] of Object.entries(session)) if (isSessionKey(name.toLowerCase())) put(headers, name, value);
  return headers;
}

function formatError(error: ConnectorError): Response {
  const { statusCode: status, message } = error;
  const details = toPlain(error.details) ?? {};
  const code = isObject(details) && typeof details.code === "string" ? details.code : CODES[status] ?? "unexpected";
  return new Response(stringify({ message, extensions: { code, details } }), { status, headers: errorHeaders(error) });
}
