import { resultError, TypeMismatch } from "../codec/mismatch.ts";
import { ConnectorError } from "../library/errors.ts";
import { messageOf } from "../base/describe.ts";

/** What a commit hook threw. The operations of a request commit together, so it names the hook's function. */
export class CommitHookError extends Error {
  constructor(readonly functionName: string, cause: unknown) {
    super(messageOf(cause), { cause });
  }
}

/** 499 is the status that proxies log when the client disconnects. Nobody receives it. */
export const clientClosedRequest = (): ConnectorError => new ConnectorError(499, "The caller hung up");

/** Thrown for a route's response with an error status, so that the transaction rolls back. */
export class RollbackRequest {
  constructor(readonly response: Response) {}
}

/** What the user's code threw, under the errors that the runtime wrapped it in. */
export function originalError(error: ConnectorError): unknown {
  let found: unknown = error;
  while (found instanceof WrappedError || found instanceof CommitHookError) found = found.cause;
  return found;
}

/** Gives its `cause` a status. */
export class WrappedError extends ConnectorError {}

/** The one place where a thrown value becomes a status. `owner` names what was running, for the message. */
export function toConnectorError(thrown: unknown, owner: string): ConnectorError {
  if (thrown instanceof CommitHookError) {
    return toConnectorError(thrown.cause, `A commit hook of ${thrown.functionName}`);
  }
  if (thrown instanceof TypeMismatch) return resultError(owner, thrown);
  if (hasStatus(thrown)) {
    if (thrown instanceof ConnectorError) return thrown;
    return new WrappedError(thrown.statusCode, thrown.message, thrown.details, { cause: thrown });
  }
  return new WrappedError(500, `${owner} failed: ${messageOf(thrown)}`, undefined, { cause: thrown });
}

/** The error classes of Hasura's SDK are treated as ours are. An HTTP client's error with a `statusCode` does not. */
function hasStatus(thrown: unknown): thrown is Pick<ConnectorError, "statusCode" | "message" | "details"> {
  if (!(thrown instanceof Error)) return false;
  const status = (thrown as ConnectorError).statusCode;
  if (!Number.isInteger(status) || status < 400 || status > 599) return false;
  for (let kind = Object.getPrototypeOf(thrown); kind; kind = Object.getPrototypeOf(kind)) {
    if (kind.constructor?.name === "ConnectorError") return true;
  }
  return false;
}
