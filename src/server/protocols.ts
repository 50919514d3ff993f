import type { App } from "../app/create_app.ts";
import { lazy } from "../base/lazy.ts";
import { ndcProtocol } from "../protocols/ndc/routes.ts";
import type { Route } from "../protocols/protocol.ts";

/** The routes of every protocol that is on. One that is off is not loaded. */
export async function loadRoutes({ runtime, events }: App): Promise<Route[]> {
  const routes = ndcProtocol.routes(runtime);
  if (events) {
    const { eventsRoute } = await lazy<typeof import("../protocols/event_triggers/route.ts")>(
      import.meta,
      "../protocols/event_triggers/route.ts",
    );
    routes.push(eventsRoute(events));
  }
  if (runtime.services.config.actions) {
    const { actionsProtocol } = await lazy<typeof import("../protocols/actions/routes.ts")>(
      import.meta,
      "../protocols/actions/routes.ts",
    );
    routes.push(...actionsProtocol.routes(runtime));
  }
  if (runtime.services.config.mcp) {
    const { mcpProtocol } = await lazy<typeof import("../protocols/mcp/routes.ts")>(
      import.meta,
      "../protocols/mcp/routes.ts",
    );
    routes.push(...mcpProtocol.routes(runtime));
  }
  if (runtime.manifest.routes?.length) {
    const { routesProtocol } = await lazy<typeof import("../protocols/routes/routes.ts")>(
      import.meta,
      "../protocols/routes/routes.ts",
    );
    routes.push(...routesProtocol.routes(runtime));
  }
  if (runtime.services.config.graphql) {
    const { graphqlProtocol } = await lazy<typeof import("../protocols/graphql/routes.ts")>(
      import.meta,
      "../protocols/graphql/routes.ts",
    );
    routes.push(...graphqlProtocol.routes(runtime));
  }
  return routes;
}
