import type { MaybePromise } from "../../base/maybe_promise.ts";
import { executeRoute } from "../../runtime/route_call.ts";
import type { ClientRoute, Protocol } from "../protocol.ts";

/** Serves the functions tagged `@route`. */
export const routesProtocol: Protocol = {
  routes: ({ functions, manifest }) =>
    manifest.routes!.map((route): ClientRoute => ({
      method: route.method,
      path: route.path,
      access: "client",
      isPublic: route.public,
      handle(exchange, { caller }): MaybePromise<Response> {
        const fn = functions.route(route);
        const { params } = exchange;
        const whenSent = (): Promise<void> => exchange.whenSent();
        const request = exchange.limitedRequest();
        if (!(request instanceof Promise)) return executeRoute(fn, { request, caller, params, whenSent });
        return request.then((request) => executeRoute(fn, { request, caller, params, whenSent }));
      },
    })),
};
