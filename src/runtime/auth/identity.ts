import { Forbidden, UnprocessableContent } from "../../library/errors.ts";
import { FORWARDED_HEADERS, hasRole } from "../../manifest/session.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import type { FieldGuard } from "../../selection/selector.ts";
import { describeKind, quote } from "../../base/describe.ts";
import { isObject } from "../../base/json.ts";
import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import type { RequestSource } from "../caller.ts";

/** Strings by lower-case name. It inherits nothing, so any name is safe to look up. */
export type StringMap = Readonly<Record<string, string | undefined>>;

/** The authenticated caller. */
export interface Identity {
  readonly session: StringMap;
  readonly headers: StringMap;
  /** The session's role, where that is cheaper to get than the session. */
  readonly role?: string | undefined;
}

/** V8 keeps an object from `Object.create(null)` in its slow dictionary mode, and instances of this in the fast one. */
class PlainMap {}
Object.setPrototypeOf(PlainMap.prototype, null);
Reflect.deleteProperty(PlainMap.prototype, "constructor");

export const createStringMap = (): Record<string, string | undefined> => new PlainMap() as Record<string, string>;

const EMPTY: StringMap = Object.freeze(createStringMap());
export const ANONYMOUS: Identity = { session: EMPTY, headers: EMPTY };

/** A token that is present, and is refused. */
export class InvalidToken extends Forbidden {}

/** Gives the session that a token in `headers` proves, or nothing if there is no token. It refuses a bad token. */
export interface TokenVerifier {
  /** Where the token is looked for, as an error message says it. */
  readonly place: string;
  verify(headers: StringMap): MaybePromise<StringMap | undefined>;
}

export const roleOf = (identity: Identity): string | undefined => identity.role ?? identity.session["x-hasura-role"];
export const isSessionKey = (name: string): boolean => name.startsWith("x-hasura-");

const isNotSessionKey = (name: string): boolean => !isSessionKey(name);
/** The engine cannot leave out a forwarded variable, so an empty default stands for one that the session lacks. */
const isSessionVariable = (name: string, value: string | undefined): boolean =>
  isSessionKey(name) && (value !== "" || name === "x-hasura-role");

/** The identity that `forwarded_headers` gives: from its token in JWT mode, and otherwise as a trusted sender states it. */
export function authenticate(
  forwarded: unknown,
  source: RequestSource,
  verifier: TokenVerifier | undefined,
): MaybePromise<Identity> {
  if (forwarded === undefined || forwarded === null) return ANONYMOUS;
  const headers = readHeaders(forwarded);
  if (verifier) {
    // Session headers that the client set are unverified, so they are hidden from the function.
    const rest = pick(headers, isNotSessionKey);
    return andThen(verifier.verify(headers), (session) => ({ session: session ?? EMPTY, headers: rest }));
  }
  const session = every(headers, isSessionVariable) ? Object.freeze(headers) : pick(headers, isSessionVariable);
  if (!source.isTrusted() && Object.keys(session).length > 0) {
    throw new Forbidden(
      "A session is accepted only from loopback, because this connector has neither a service token nor JWT " +
        "settings. Set HASURA_SERVICE_TOKEN_SECRET, configure jwt, or start it with --trust-sessions",
    );
  }
  return { session, headers };
}

/** What stands between a caller and the functions. */
export interface AccessPolicy {
  /** A gateway has applied the default permissions. Otherwise the runtime does. */
  readonly hasGateway: boolean;
  /** Whether the credentials came in `forwarded_headers`, for messages. */
  readonly isForwarded: boolean;
  /** In JWT mode, where the token is looked for. */
  readonly tokenPlace: string | undefined;
}

/** Refuses a caller who may not call the function, or may not read a field that the request touches. */
export function authorize(
  spec: Pick<FunctionSpec, "name" | "public" | "roles">,
  guards: readonly FieldGuard[],
  identity: Identity,
  { hasGateway, isForwarded, tokenPlace }: AccessPolicy,
): void {
  const role = roleOf(identity);
  if (tokenPlace !== undefined && !spec.public && role === undefined) {
    throw new Forbidden(
      `${spec.name} needs a token, and ${isForwarded ? FORWARDED_HEADERS : "the request"} has none in ${tokenPlace}`,
    );
  }
  const allowed = spec.public ? undefined : spec.roles ?? (hasGateway ? undefined : []);
  if (allowed && !hasRole(role, allowed)) throw forbidden(role, `call ${spec.name}`);
  authorizeFields(guards, identity);
}

export function authorizeFields(guards: readonly FieldGuard[], identity: Identity): void {
  const role = roleOf(identity);
  for (const { field, roles } of guards) if (!hasRole(role, roles)) throw forbidden(role, `read ${field}`);
}

function forbidden(role: string | undefined, action: string): Forbidden {
  const who = role === undefined ? "A caller with no role" : `The role ${quote(role)}`;
  return new Forbidden(`${who} may not ${action}`, { role: role ?? null });
}

function readHeaders(forwarded: unknown): StringMap {
  if (!isObject(forwarded)) {
    throw new UnprocessableContent(`Argument ${FORWARDED_HEADERS}: expected an object, got ${describeKind(forwarded)}`);
  }
  const headers = createStringMap();
  for (const name in forwarded) {
    const value = forwarded[name];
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

function every(strings: StringMap, holds: (name: string, value: string | undefined) => boolean): boolean {
  for (const name in strings) if (!holds(name, strings[name])) return false;
  return true;
}

function pick(strings: StringMap, keep: (name: string, value: string | undefined) => boolean): StringMap {
  const picked = createStringMap();
  for (const name in strings) if (keep(name, strings[name])) picked[name] = strings[name];
  return Object.freeze(picked);
}
