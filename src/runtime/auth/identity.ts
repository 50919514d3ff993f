import { Forbidden, UnprocessableContent } from "../../library/errors.ts";
import { FORWARDED_HEADERS, hasRole } from "../../manifest/session.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import type { FieldGuard } from "../../selection/selector.ts";
import { describeKind, quote } from "../../base/describe.ts";
import { isObject } from "../../base/json.ts";
import type { MaybePromise } from "../../base/maybe_promise.ts";
import type { RequestSource } from "../caller.ts";

/** Text by lower-case name. It has no prototype, so any name is safe to look up. */
export type StringMap = Readonly<Record<string, string | undefined>>;

/** Who calls. */
export interface Identity {
  readonly session: StringMap;
  readonly headers: StringMap;
}

const NOTHING: StringMap = Object.freeze(Object.create(null));
export const ANONYMOUS: Identity = { session: NOTHING, headers: NOTHING };

/** Gives the session that a token in `headers` proves, or nothing if there is no token. It refuses a bad token. */
export interface TokenVerifier {
  /** Where the token is looked for, as an error message says it. */
  readonly place: string;
  verify(headers: StringMap): Promise<StringMap | undefined>;
}

export const roleOf = (identity: Identity): string | undefined => identity.session["x-hasura-role"];
const isSessionKey = (name: string): boolean => name.startsWith("x-hasura-");

/** The identity that `forwarded_headers` gives: by its token in JWT mode, and else on the word of a trusted sender. */
export function authenticate(
  forwarded: unknown,
  caller: RequestSource,
  verifier: TokenVerifier | undefined,
): MaybePromise<Identity> {
  if (forwarded === undefined || forwarded === null) return ANONYMOUS;
  const headers = readHeaders(forwarded);
  if (verifier) {
    // What the client says of its own session proves nothing, so the function must not find it among the headers.
    const rest = pick(headers, (name) => !isSessionKey(name));
    return verifier.verify(headers).then((session) => ({ session: session ?? NOTHING, headers: rest }));
  }
  // The engine cannot leave out a forwarded variable, so an empty default stands for one that the session lacks.
  const session = pick(headers, (name) => isSessionKey(name) && (headers[name] !== "" || name === "x-hasura-role"));
  if (Object.keys(session).length > 0 && !caller.isTrusted()) {
    throw new Forbidden(
      "A session is accepted only from loopback, because this connector has neither a service token nor JWT " +
        "settings. Set HASURA_SERVICE_TOKEN_SECRET, configure jwt, or start it with --trust-sessions",
    );
  }
  return { session, headers };
}

/** Refuses a caller who may not call the function, or not read a field that the request touches. */
export function authorize(
  spec: FunctionSpec,
  guards: readonly FieldGuard[],
  identity: Identity,
  verifier: TokenVerifier | undefined,
): void {
  const role = roleOf(identity);
  if (verifier && !spec.public && role === undefined) {
    throw new Forbidden(`${spec.name} needs a token, and ${FORWARDED_HEADERS} has none in ${verifier.place}`);
  }
  const allowed = spec.public ? undefined : spec.roles ?? (verifier && []);
  if (allowed && !hasRole(role, allowed)) throw refusal(role, `call ${spec.name}`);
  authorizeFields(guards, identity);
}

export function authorizeFields(guards: readonly FieldGuard[], identity: Identity): void {
  const role = roleOf(identity);
  for (const { field, roles } of guards) if (!hasRole(role, roles)) throw refusal(role, `read ${field}`);
}

function refusal(role: string | undefined, action: string): Forbidden {
  const who = role === undefined ? "A caller with no role" : `The role ${quote(role)}`;
  return new Forbidden(`${who} may not ${action}`, { role: role ?? null });
}

function readHeaders(forwarded: unknown): StringMap {
  if (!isObject(forwarded)) {
    throw new UnprocessableContent(`Argument ${FORWARDED_HEADERS}: expected an object, got ${describeKind(forwarded)}`);
  }
  const headers: Record<string, string> = Object.create(null);
  for (const [name, value] of Object.entries(forwarded)) {
    if (value === null) continue;
    const key = name.toLowerCase();
    if (typeof value !== "string" || key in headers) {
      const problem = key in headers ? "it is given twice" : `expected a string, got ${describeKind(value)}`;
      throw new UnprocessableContent(`Argument ${FORWARDED_HEADERS}[${quote(name)}]: ${problem}`);
    }
    headers[key] = value;
  }
  return headers;
}

function pick(texts: StringMap, keep: (name: string) => boolean): StringMap {
  const picked: Record<string, string | undefined> = Object.create(null);
  for (const name in texts) if (keep(name)) picked[name] = texts[name];
  return Object.freeze(picked);
}
