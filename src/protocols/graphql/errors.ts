import type { GraphQLError } from "graphql";
import type { JsonObject } from "../../base/json.ts";
import { toPlain } from "../../base/to_plain.ts";
import type { ConnectorError } from "../../library/errors.ts";
import type { HttpExchange } from "../protocol.ts";

/** A request that is refused before anything runs. Its response has no `data`. */
export class RequestError extends Error {
  constructor(readonly errors: readonly JsonObject[]) {
    super(String(errors[0]?.message));
  }
}

/** The prefixes are those of Hasura's engine. */
export function requestError(stage: "parsing" | "validation", errors: string | readonly GraphQLError[]): RequestError {
  const list = typeof errors === "string" ? [{ message: errors, locations: undefined }] : errors;
  return new RequestError(
    list.map(({ message, locations }) => ({ message: `${stage} failed: ${message}`, locations })),
  );
}

/** Decides whether a client may see the message of an unexpected error. */
export type ErrorPolicy = Pick<HttpExchange, "publicError">;

/** The error of a root field, in the engine's form. */
export function fieldError(error: ConnectorError, key: string, policy: ErrorPolicy): JsonObject {
  const { statusCode, message, details } = error;
  if (statusCode >= 500) {
    return {
      message: policy.publicError(error) === error ? `internal error: ${message}` : "internal error",
      path: [key],
    };
  }
  return {
    message: `error from data source: ${message}`,
    path: [key],
    extensions: { details: toPlain(details) ?? {} },
  };
}
