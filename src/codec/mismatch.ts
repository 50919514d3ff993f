import { BadRequest, type ConnectorError, InternalServerError, UnprocessableContent } from "../library/errors.ts";
import { MAX_DEPTH } from "../base/request_limits.ts";
import { describeKind, describeValue, formatPath } from "../base/describe.ts";

type Step = string | number;

/**
 * Thrown by a conversion when a value does not fit. It gathers its path on the way out, so that success pays nothing
 * for paths, and it is no `Error`, so that trying the members of a union captures no stacks.
 */
export class TypeMismatch {
  constructor(readonly expected: string, readonly found: unknown, readonly path: readonly Step[] = []) {}

  get isTooDeep(): boolean {
    return this.expected === TOO_DEEP;
  }
}

const TOO_DEEP = `at most ${MAX_DEPTH} levels of nesting`;

const NO_SUCH_FIELD = "no such field";

/** For a key that the type lacks. `more` goes on from "there is no such field". */
export function throwUnknownField(found: unknown, more = ""): never {
  throw new TypeMismatch(NO_SUCH_FIELD + more, found);
}

export function throwMismatch(expected: string, found: unknown): never {
  throw new TypeMismatch(expected, found);
}

/** The depth inside one more object or array. */
export function nextDepth(depth: number): number {
  return depth < MAX_DEPTH ? depth + 1 : throwMismatch(TOO_DEEP, undefined);
}

/** What to throw on when `thrown` came from `step` of the value at hand. */
export function prependPath(thrown: unknown, ...steps: Step[]): unknown {
  return thrown instanceof TypeMismatch
    ? new TypeMismatch(thrown.expected, thrown.found, [...steps, ...thrown.path])
    : thrown;
}

/** The reply for an argument of `owner` that does not fit. */
export function argumentError(owner: string, { expected, found, path, isTooDeep }: TypeMismatch): ConnectorError {
  if (isTooDeep) {
    return new BadRequest(`Argument ${path[0]} of ${owner} is nested past the limit of ${MAX_DEPTH} levels`);
  }
  const got = describeValue(found);
  const fault = expected.startsWith(NO_SUCH_FIELD) ? `there is ${expected}` : `expected ${expected}, got ${got}`;
  const message = `Argument ${formatPath(path)} of ${owner}: ${fault}`;
  const code = found === undefined || found === null ? "field_missing" : "field_invalid";
  return new UnprocessableContent(message, { code, field: formatPath(path), path, expected, got });
}

/** The reply for a result that breaks its type. The value is not shown: the caller may have no right to it. */
export function resultError(owner: string, { expected, found, path, isTooDeep }: TypeMismatch): ConnectorError {
  const shown = isTooDeep ? path.slice(0, 6) : path;
  const place = `${owner} returned a value that breaks its type at ${formatPath(["result", ...shown])}`;
  const got = isTooDeep ? "more, or a cycle" : describeKind(found);
  return new InternalServerError(`${place}: expected ${expected}, got ${got}`, { path: shown });
}
