import type { EventService } from "../events/service.ts";
import type { Caller } from "../execute/caller.ts";
import type { Connector } from "../execute/connector.ts";
import { Forbidden } from "../library/errors.ts";
import { capabilitiesOf, type Publishing } from "../ndc/capabilities.ts";
import { schemaOf } from "../ndc/schema.ts";
import type { Generation } from "../ndc/version.ts";
import { stringify } from "../text/json.ts";
import type { Eventually } from "../timing/eventually.ts";
import { type Head, JSON_TYPE, replyOf } from "./reply.ts";

export type Route =
  | { readonly method: "GET"; readonly answer: (request: Request, generation: Generation) => Eventually<Response> }
  /** It gives the JSON value of the reply. */
  | {
    readonly method: "POST";
    readonly answer: (body: string, caller: Caller) => Eventually<unknown>;
    readonly head?: Head;
  };

/** Whether the route answers to `method`. Deno leaves out the body of a reply to HEAD. */
export const takes = (route: Route, method: string): boolean =>
  route.method === method || (method === "HEAD" && route.method === "GET");

/** Every route but `/health`, which needs no token. */
export function routesOf(connector: Connector, events: EventService | undefined): Map<string, Route> {
  const { manifest, services } = connector;
  const publishing: Publishing = { jwt: services.verifier !== undefined, transactional: services.transactional };
  const document = (make: (generation: Generation) => unknown): Route => {
    const texts: Partial<Record<Generation, string>> = {};
    return {
      method: "GET",
      answer: (request, generation) => replyOf(texts[generation] ??= stringify(make(generation)), request),
    };
  };
  const metrics = async (request: Request): Promise<Response> =>
    replyOf(await services.metrics.scrape(), request, {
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
