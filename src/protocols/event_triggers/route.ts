import type { EventService } from "../../events/service.ts";
import { Forbidden } from "../../library/errors.ts";
import type { Route } from "../protocol.ts";
import { JSON_TYPE } from "../response.ts";

const ACCEPTED = { status: 202, headers: JSON_TYPE };

/** Takes Hasura's event triggers and scheduled triggers. An event carries a session and starts jobs, so its sender must be trusted. */
export function eventsRoute(events: EventService): Route {
  return {
    method: "POST",
    path: "/events",
    access: "service",
    async handle(exchange): Promise<Response> {
      const body = await exchange.text();
      if (!exchange.isTrusted()) {
        throw new Forbidden(
          "Events are accepted only from loopback, because this connector has no service token. Set HASURA_SERVICE_TOKEN_SECRET",
        );
      }
      const job = new URL(exchange.request.url).searchParams.get("job") ?? undefined;
      return exchange.respond(await events.receive(body, job), ACCEPTED);
    },
  };
}
