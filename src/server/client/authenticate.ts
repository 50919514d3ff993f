// Who is calling `/graphql`, `/mcp` or a `@route`. docs/access.md has the rules as a table.
import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import type { Client } from "../../protocols/protocol.ts";
import {
  ANONYMOUS,
  createStringMap,
  type Identity,
  isSessionKey,
  type StringMap,
  type TokenVerifier,
} from "../../runtime/auth/identity.ts";
import { ENGINE_HOSTS, isLocal, isRebindingSafe, missingServiceToken } from "../access.ts";
import type { ServerExchange } from "../exchange.ts";

export interface AuthenticationOptions {
  readonly serviceToken?: string;
  readonly trustSessions: boolean;
  readonly allowedHosts?: readonly string[];
  readonly verifier: TokenVerifier | undefined;
}

/** Without `allowsAmbient`, credentials that a browser adds by itself do not count: a cookie, or being on loopback. */
export type Authenticator = (exchange: ServerExchange, allowsAmbient: boolean) => MaybePromise<Client>;

export function createAuthenticator(options: AuthenticationOptions): Authenticator {
  const { trustSessions, verifier, allowedHosts = [] } = options;
  const hosts = new Set([...ENGINE_HOSTS, ...allowedHosts]);
  let safeHost: string | undefined;

  /** A page that points its own host name at this machine sends no `Origin` with a GET. */
  const hasSafeHost = (exchange: ServerExchange): boolean => {
    const host = exchange.header("host") ?? new URL(exchange.request.url).host;
    if (host === safeHost) return true;
    const name = URL.parse(`http://${host}`)?.hostname ?? "";
    if (!isRebindingSafe(name) && !hosts.has(name)) return false;
    safeHost = host;
    return true;
  };
  const isDirectlyLocal = (exchange: ServerExchange): boolean =>
    (exchange.header("forwarded") ?? exchange.header("x-forwarded-for") ?? exchange.header("x-real-ip")) ===
      undefined &&
    isLocal(exchange.connection) && hasSafeHost(exchange);

  return (exchange, allowsAmbient) => {
    const { isServiceToken } = exchange.server;
    const inHeader = isServiceToken && exchange.header("x-service-token");
    const holdsToken = inHeader === undefined
      ? exchange.carriesServiceToken("authorization")
      : isServiceToken!(inHeader);
    if (verifier) {
      const headers = readHeaders(exchange, (name) => allowsAmbient || name !== "cookie");
      return andThen(verifier.verify(headers), (session) => {
        const rest = readHeaders(exchange, (name) => name in headers && !isSessionKey(name));
        return clientOf(exchange, { session: session ?? ANONYMOUS.session, headers: rest }, holdsToken);
      });
    }
    if (isServiceToken && !holdsToken) throw missingServiceToken(inHeader ?? exchange.header("authorization"));
    const isTrusted = holdsToken || (allowsAmbient && (trustSessions || isDirectlyLocal(exchange)));
    if (!isTrusted) return anonymousClient(exchange);
    return clientOf(
      exchange,
      new HeaderIdentity(exchange, exchange.header("x-hasura-role") ?? "admin"),
      holdsToken,
    );
  };
}

export function anonymousClient(exchange: ServerExchange): Client {
  return clientOf(exchange, new HeaderIdentity(exchange, undefined), false);
}

export function clientOf(source: ServerExchange, identity: Identity, holdsServiceToken: boolean): Client {
  const role = identity instanceof HeaderIdentity ? identity.role : identity.session["x-hasura-role"];
  return { caller: { kind: "direct", source, identity }, role, holdsServiceToken };
}

/** An identity from the request's own headers, which are listed only for a call that needs more than the role. */
class HeaderIdentity implements Identity {
  #headers: StringMap | undefined;
  #session: StringMap | undefined;

  /** With no `role` the caller is not trusted, and its `x-hasura-*` headers are dropped. */
  constructor(
    readonly exchange: ServerExchange,
    readonly role: string | undefined,
  ) {}

  get headers(): StringMap {
    return this.#headers ??= readHeaders(
      this.exchange,
      (name) => this.role !== undefined || !isSessionKey(name),
    );
  }

  get session(): StringMap {
    if (this.#session) return this.#session;
    const { headers, role } = this;
    const session = createStringMap();
    // A client that Hasura v2 forwards may have sent the admin secret, which is no session variable.
    for (const name in headers) {
      if (isSessionKey(name) && name !== "x-hasura-admin-secret") session[name] = headers[name];
    }
    if (role !== undefined) session["x-hasura-role"] = role;
    return this.#session = Object.freeze(session);
  }
}

function readHeaders(exchange: ServerExchange, keep: (name: string) => boolean): StringMap {
  const headers = createStringMap();
  for (const [name, value] of exchange.request.headers) {
    if (keep(name) && !exchange.carriesServiceToken(name)) headers[name] = value;
  }
  return headers;
}
