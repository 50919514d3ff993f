// deno-lint-ignore-file no-explicit-any
import { stringify } from "../../base/json.ts";
import { toPlain } from "../../base/to_plain.ts";

export interface FunctionReply {
  statusCode: number;
  body: string;
  headers: Record<string, string>;
}

const reply = (statusCode: number, body: unknown): FunctionReply => ({
  statusCode,
  body: stringify(toPlain(body) ?? null),
  headers: { "Content-Type": "application/json" },
});

/** A serverless reply: 200, or 500 for a `listenTo` result with an error, so that Hasura retries. */
export function handleSuccess(result: any): FunctionReply {
  return reply(Array.isArray(result?.events) && result.error ? 500 : 200, result);
}

export function handleFailure(error: unknown): FunctionReply {
  return reply(500, { errors: [error] });
}
