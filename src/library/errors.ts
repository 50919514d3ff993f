/**
 * An error that chooses the reply's status. The engine shows a GraphQL client the message and details of a 403, 409
 * or 422, and only "internal error" for any other status.
 *
 * ```ts
 * import { Conflict } from "ndc-deno";
 * const error = new Conflict("That seat is taken", { seat: "1A" });
 * console.assert(error.statusCode === 409);
 * ```
 */
export class ConnectorError extends Error {
  readonly statusCode: number;
  readonly details?: unknown;

  constructor(statusCode: number, message: string, details?: unknown, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
    this.statusCode = statusCode;
    this.details = details;
  }
}

type StatusError = new (message: string, details?: unknown, options?: ErrorOptions) => ConnectorError;

function withStatus(status: number): StatusError {
  return class extends ConnectorError {
    constructor(message: string, details?: unknown, options?: ErrorOptions) {
      super(status, message, details, options);
    }
  };
}

/** 400: the request is malformed. */
export class BadRequest extends withStatus(400) {}
/** 403: the caller may not do this. */
export class Forbidden extends withStatus(403) {}
/** 409: the request conflicts with what is stored. */
export class Conflict extends withStatus(409) {}
/** 422: the request is well formed, but a value in it is wrong. */
export class UnprocessableContent extends withStatus(422) {}
/** 500: the connector is at fault. */
export class InternalServerError extends withStatus(500) {}
/** 501: the connector cannot do this. */
export class NotSupported extends withStatus(501) {}
/** 502: a service that the function calls has failed. */
export class BadGateway extends withStatus(502) {}
/** 503: it cannot be done now; the caller may try again. */
export class ServiceUnavailable extends withStatus(503) {}
/** 504: a deadline has passed. */
export class GatewayTimeout extends withStatus(504) {}

/** An error as text. */
export interface ErrorDetails {
  message: string;
  /** The stack of the error, then that of each of its causes. */
  stack: string;
}

/** The message of an error and the stacks of its whole chain of causes. */
export function getErrorDetails(error: Error): ErrorDetails {
  const chain = new Set<unknown>([error]);
  for (const link of chain) {
    if (link instanceof Error && link.cause !== undefined) chain.add(link.cause);
    if (link instanceof AggregateError) { for (const inner of link.errors) chain.add(inner); }
  }
  const stacks = [...chain].map((link) => link instanceof Error ? link.stack ?? String(link) : Deno.inspect(link));
  return { message: error.message, stack: stacks.join("\ncaused by ") };
}
