import { stringify } from "../../base/json.ts";
import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import type { HttpExchange, Protocol, Route } from "../protocol.ts";
import { createResponse } from "../response.ts";
import { NdcAdapter } from "./adapter.ts";
import { capabilitiesOf, schemaOptionsOf } from "./capabilities.ts";
import { schemaOf } from "./schema.ts";
import { type NdcVersion, negotiateVersion } from "./version.ts";

const METRICS_HEAD = { headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" } };

/** The endpoints of the NDC specification. */
export const ndcProtocol: Protocol = {
  routes(runtime): Route[] {
    const { manifest, services: { config, metrics } } = runtime;
    const adapter = new NdcAdapter(runtime);
    const options = schemaOptionsOf(config);
    return [
      jsonRoute("/query", (body, exchange) => adapter.query(body, exchange, (reply) => exchange.respond(reply))),
      jsonRoute("/mutation", (body, exchange) => respondWith(exchange, adapter.mutation(body, exchange))),
      jsonRoute("/query/explain", (body, exchange) => respondWith(exchange, adapter.explainQuery(body, exchange))),
      jsonRoute(
        "/mutation/explain",
        (body, exchange) => respondWith(exchange, adapter.explainMutation(body, exchange)),
      ),
      documentRoute("/capabilities", (version) => capabilitiesOf(manifest, options, version)),
      documentRoute("/schema", (version) => schemaOf(manifest, options, version)),
      {
        method: "GET",
        path: "/metrics",
        access: "service",
        async handle(exchange): Promise<Response> {
          versionOf(exchange);
          return createResponse(await metrics.scrape(), exchange.request, METRICS_HEAD);
        },
      },
      {
        method: "GET",
        path: "/health",
        access: "open",
        handle: (exchange) => (versionOf(exchange), new Response(null)),
      },
    ];
  },
};

const versionOf = (exchange: HttpExchange): NdcVersion =>
  negotiateVersion(exchange.header("x-hasura-ndc-version") ?? null);

function jsonRoute(path: string, answer: (body: string, exchange: HttpExchange) => MaybePromise<Response>): Route {
  return {
    method: "POST",
    path,
    access: "service",
    handle(exchange): MaybePromise<Response> {
      versionOf(exchange);
      const body = exchange.text();
      return typeof body === "string" ? answer(body, exchange) : body.then((text) => answer(text, exchange));
    },
  };
}

const respondWith = (exchange: HttpExchange, reply: MaybePromise<unknown>): MaybePromise<Response> =>
  andThen(reply, (value) => exchange.respond(value));

/** A document that does not change, serialized once for each version. */
function documentRoute(path: string, create: (version: NdcVersion) => unknown): Route {
  const texts: Partial<Record<NdcVersion, string>> = {};
  return {
    method: "GET",
    path,
    access: "service",
    handle(exchange): MaybePromise<Response> {
      const version = versionOf(exchange);
      return createResponse(texts[version] ??= stringify(create(version)), exchange.request);
    },
  };
}
