import { BadRequest, type ConnectorError, InternalServerError, UnprocessableContent } from "../library/errors.ts";
import { MAX_DEPTH } from "../base/request_limits.ts";
import { describeKind, describeValue, formatPath } from "../base/describe.ts";

type Step = string | number;

/**
 * Thrown when a value does not match its type. The path is built while unwinding, so valid values cost nothing. It is
 * not an `Error`, so that trying union members captures no stack traces.
 */
export class TypeMismatch {
  constructor(readonly expected: string, readonly found: unknown, readonly path: readonly Step[] = []) {}

  get isTooDeep(): boolean {
    return this.expected === TOO_DEEP;
  }
}

const TOO_DEEP = `at most ${MAX_DEPTH} levels of nesting`;

const NO_SUCH_FIELD = "no such field";

/** `more` is appended to "there is no such field". */
export function throwUnknownField(found: unknown, more = ""): never {
  throw new TypeMismatch(NO_SUCH_FIELD + more, found);
}

export function throwMismatch(expected: string, found: unknown): never {
  throw new TypeMismatch(expected, found);
}

export function nextDepth(depth: number): number {
  return depth < MAX_DEPTH ? depth + 1 : throwMismatch(TOO_DEEP, undefined);
}

/** Prepends `steps` to a mismatch's path. Other errors pass through. */
export function prependPath(thrown: unknown, ...steps: Step[]): unknown {
  return thrown instanceof TypeMismatch
    ? new TypeMismatch(thrown.expected, thrown.found, [...steps, ...thrown.path])
    : thrown;
}

export function argumentError(owner: string, { expected, found, path, isTooDeep }: TypeMismatch): ConnectorError {
  if (isTooDeep) {
    return new BadRequest(`Argument ${path[0]} of ${owner} is nested past the limit of ${MAX_DEPTH} levels`);
  }
  const got = describeValue(found);
  const problem = expected.startsWith(NO_SUCH_FIELD) ? `there is ${expected}` : `expected ${expected}, got ${got}`;
  const message = `Argument ${formatPath(path)} of ${owner}: ${problem}`;
  const code = found === undefined || found === null ? "field_missing" : "field_invalid";
  return new UnprocessableContent(message, { code, field: formatPath(path), path, expected, got });
}

/** Omits the value, which the caller may not be allowed to see. */
export function resultError(owner: string, { expected, found, path, isTooDeep }: TypeMismatch): ConnectorError {
  const shown = isTooDeep ? path.slice(0, 6) : path;
  const place = `${owner} returned a value that breaks its type at ${formatPath(["result", ...shown])}`;
  const got = isTooDeep ? "more, or a cycle" : describeKind(found);
  return new InternalServerError(`${place}: expected ${expected}, got ${got}`, { path: shown });
}
