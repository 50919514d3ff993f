// Loaded only if a route faces ordinary clients.
import type { MaybePromise } from "../../base/maybe_promise.ts";
import type { Client, ClientRoute } from "../../protocols/protocol.ts";
import type { Identity } from "../../runtime/auth/identity.ts";
import type { RuntimeConfig } from "../../runtime/config.ts";
import type { ServerExchange } from "../exchange.ts";
import {
  anonymousClient,
  type AuthenticationOptions,
  type Authenticator,
  clientOf,
  createAuthenticator,
} from "./authenticate.ts";
import { CorsPolicy, foreignOrigin } from "./cors.ts";
import { addressKey, RateLimiter } from "./rate_limiter.ts";

export interface ClientGateOptions extends AuthenticationOptions, Pick<RuntimeConfig, "cors" | "rateLimit"> {
  readonly addressOf: (exchange: ServerExchange) => string;
  /** For `ndc-deno/testing`: the identity that a test chose for a request. */
  readonly identityOf?: (request: Request) => Identity | undefined;
}

/** The checks before a client's request reaches its route: the origin, authentication and the rate limit. */
export class ClientGate {
  readonly cors: CorsPolicy;
  readonly #authenticate: Authenticator;
  readonly #limiters = new Map<number, RateLimiter>();

  constructor(readonly options: ClientGateOptions) {
    this.cors = new CorsPolicy(
      options.cors ?? [],
      options.serviceToken !== undefined || options.verifier !== undefined,
    );
    this.#authenticate = createAuthenticator(options);
  }

  handle(route: ClientRoute, exchange: ServerExchange): MaybePromise<Response> {
    const origin = exchange.header("origin");
    const kind = this.cors.classify(origin, exchange);
    if (kind === "foreign" && !route.isPublic) throw foreignOrigin(origin!);
    let client: MaybePromise<Client>;
    try {
      const chosen = this.options.identityOf?.(exchange.request);
      client = chosen ? clientOf(exchange, chosen, false) : this.#authenticate(exchange, kind === "own");
    } catch (error) {
      client = Promise.reject(error);
    }
    if (!(client instanceof Promise)) return this.#admit(route, exchange, client);
    return client.then((client) => this.#admit(route, exchange, client), (error) => {
      // A webhook's sender may have an `Authorization` of its own, which its public route checks.
      if (route.isPublic) return this.#admit(route, exchange, anonymousClient(exchange));
      this.#limitRate(route, exchange, undefined);
      throw error;
    });
  }

  #admit(route: ClientRoute, exchange: ServerExchange, client: Client): MaybePromise<Response> {
    this.#limitRate(route, exchange, client);
    if (!this.options.rateLimit) return route.handle(exchange, client);
    const countCalls = (count: number): void => {
      for (let i = 0; i < count; i++) this.#limitRate(route, exchange, client);
    };
    return route.handle(exchange, { ...client, countCalls });
  }

  #limitRate(route: ClientRoute, exchange: ServerExchange, client: Client | undefined): void {
    const perMinute = this.options.rateLimit ?? route.defaultRateLimit;
    if (!perMinute) return;
    const limiter = this.#limiters.get(perMinute) ??
      this.#limiters.set(perMinute, new RateLimiter(perMinute)).get(perMinute)!;
    const user = client?.caller.identity.session["x-hasura-user-id"];
    const address = (): string => addressKey(this.options.addressOf(exchange), exchange.header("x-forwarded-for"));
    limiter.take(user ? `user ${user.slice(0, 256)}` : address());
  }
}
