import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import { executeRoute } from "../../runtime/route_call.ts";
import { isStreamed } from "../../runtime/streamed_body.ts";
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
        const response = andThen(request, (request) => executeRoute(fn, { request, caller, params, whenSent }));
        return exchange.request.method === "HEAD" ? andThen(response, withoutStream) : response;
      },
    })),
};

/** Deno would drop the stream without cancelling it, and its producer would wait for ever. */
function withoutStream(response: Response): Response {
  if (!isStreamed(response)) return response;
  void response.body!.cancel().catch(() => {});
  return new Response(null, response);
}
