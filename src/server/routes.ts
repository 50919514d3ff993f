import type { EventService } from "../events/service.ts";
import type { RequestSource } from "../runtime/caller.ts";
import type { Connector } from "../runtime/connector.ts";
import { Forbidden } from "../library/errors.ts";
import { capabilitiesOf, type SchemaOptions } from "../protocols/ndc/capabilities.ts";
import { schemaOf } from "../protocols/ndc/schema.ts";
import type { NdcVersion } from "../protocols/ndc/version.ts";
import { stringify } from "../base/json.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { createResponse, JSON_TYPE, type ResponseHead } from "./response.ts";

export type Route =
  | { readonly method: "GET"; readonly answer: (request: Request, generation: NdcVersion) => MaybePromise<Response> }
  /** It gives the JSON value of the reply. */
  | {
    readonly method: "POST";
    readonly answer: (body: string, caller: RequestSource) => MaybePromise<unknown>;
    readonly head?: ResponseHead;
  };

/** Whether the route answers to `method`. Deno leaves out the body of a reply to HEAD. */
export const takes = (route: Route, method: string): boolean =>
  route.method === method || (method === "HEAD" && route.method === "GET");

/** Every route but `/health`, which needs no token. */
export function routesOf(connector: Connector, events: EventService | undefined): Map<string, Route> {
  const { manifest, services } = connector;
  const publishing: SchemaOptions = { jwt: services.verifier !== undefined, transactional: services.transactional };
  const document = (make: (generation: NdcVersion) => unknown): Route => {
    const texts: Partial<Record<NdcVersion, string>> = {};
    return {
      method: "GET",
      answer: (request, generation) => createResponse(texts[generation] ??= stringify(make(generation)), request),
    };
  };
  const metrics = async (request: Request): Promise<Response> =>
    createResponse(await services.metrics.scrape(), request, {
      headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
    });
  return new Map<string, Route>([
    ["/query", { method: "POST", answer: (body, caller) => connector.query(body, caller) }],
    ["/mutation", { method: "POST", answer: (body, caller) => connector.mutation(body, caller) }],
    ["/query/explain", { method: "POST", answer: (body, caller) => connector.explainQuery(body, caller) }],
    ["/mutation/explain", { method: "POST", answer: (body, caller) => connector.explainMutation(body, caller) }],
    ["/capabilities", document((generation) => capabilitiesOf(manifest, publishing, generation))],
    ["/schema", document((generation) => schemaOf(manifest, publishing, generation))],
    ...(events ? [["/events", eventsRoute(events)] as const] : []),
    ["/metrics", { method: "GET", answer: metrics }],
  ]);
}

/** An event carries a session and starts jobs, so its sender is held to the rule for sessions. */
function eventsRoute(events: EventService): Route {
  return {
    method: "POST",
    head: { status: 202, headers: JSON_TYPE },
    answer(body, caller): Promise<unknown> {
      if (caller.isTrusted()) return events.receive(body);
      throw new Forbidden(
        "Events are accepted only from loopback, because this connector has no service token. Set HASURA_SERVICE_TOKEN_SECRET",
      );
    },
  };
}
