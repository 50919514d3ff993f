// How a `@route` handler enters the pipeline. It has no arguments to decode, and its result is a `Response`.
import { describeKind } from "../base/describe.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { InternalServerError } from "../library/errors.ts";
import { authorize } from "./auth/identity.ts";
import { recordDuration, recordFailure, reportFailure } from "./call_monitor.ts";
import type { ClientCaller } from "./caller.ts";
import { clientClosedRequest, RollbackRequest } from "./errors.ts";
import { callForEach, type ResultHandler, runTransaction } from "./pipeline.ts";
import type { PreparedFunction } from "./prepared_function.ts";
import { RequestScope, type RouteScope } from "./request_scope.ts";
import { isStreamed, observeBody } from "./streamed_body.ts";

export interface RouteCall extends RouteScope {
  readonly request: Request;
  readonly caller: ClientCaller;
}

/** A response with a status of 400 or more is sent as it is, and rolls the transaction back. */
export function executeRoute(fn: PreparedFunction, call: RouteCall): MaybePromise<Response> {
  const { request, caller } = call;
  const { name, parameters, kind } = fn.spec;
  const started = performance.now();
  const handle: ResultHandler<Response> = (response, _, context) => {
    if (!(response instanceof Response) || response.type === "error" || response.bodyUsed) {
      const found = response instanceof Response ? "one that cannot be sent" : describeKind(response);
      throw new InternalServerError(`The route ${name} must return a new Response, and returned ${found}`);
    }
    if (response.status >= 400) throw new RollbackRequest(response);
    if (!isStreamed(response)) return response;
    return observeBody(response, {
      onError(error): void {
        reportFailure(fn, caller.source, error);
        context?.unit.abort(error);
      },
      onCancel: () => context?.unit.abort(clientClosedRequest()),
    });
  };
  let results: MaybePromise<unknown[]>;
  try {
    const scope = new RequestScope(fn.registry, caller, caller.identity, undefined, call);
    authorize(fn.spec, [], caller.identity, scope.accessPolicy);
    const input = parameters.length > 0 ? parameters.map(({ kind }) => kind === "context" ? undefined : request) : [];
    results = kind === "procedure"
      ? runTransaction([{ fn, scope, input, handle }])
      : recordDuration(fn, caller.source, started, callForEach(scope, fn, [input], handle));
  } catch (thrown) {
    results = Promise.try(() => recordFailure(fn, caller.source, thrown, started));
  }
  if (!(results instanceof Promise)) return results[0] as Response;
  return results.then(([response]) => response as Response, (thrown) => {
    if (thrown instanceof RollbackRequest) return thrown.response;
    throw thrown;
  });
}
