import { type JsonObject, put } from "../base/json.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { InternalServerError } from "../library/errors.ts";
import type { Middleware, MiddlewareCall } from "../library/middleware.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import type { CallContext } from "./call_context.ts";
import type { CallInput } from "./prepared_function.ts";

type Invoke = (input: CallInput, context: CallContext | undefined) => MaybePromise<unknown>;

const PENDING = Symbol("pending");

/** Wraps `invoke` in the middleware, the first entry outermost. */
export function withMiddleware(
  middleware: readonly Middleware[],
  spec: FunctionSpec,
  kind: MiddlewareCall["kind"],
  invoke: Invoke,
): Invoke {
  const { name } = spec;
  const writes = spec.kind === "procedure";
  return (input, ctx) => {
    const call: MiddlewareCall = { name, kind, args: namedArguments(spec, input), ctx: ctx! };
    const { unit } = ctx!;
    let depth = 0;
    let innermost: Promise<unknown> | undefined;
    const dispatch = (index: number): Promise<unknown> => {
      let result: Promise<unknown>;
      try {
        unit.throwIfAborted();
        const layer = middleware[index];
        result = Promise.resolve(layer ? layer(call, () => dispatch(index + 1)) : invoke(input, ctx));
      } catch (error) {
        result = Promise.reject(error);
      }
      // Of several attempts, the last one counts.
      if (index > 0 && index >= depth) {
        depth = index;
        innermost = result;
      }
      return result;
    };
    const outcome = dispatch(0);
    // Middleware that only passed the function's own promise on has nothing to be checked for.
    if (outcome === innermost && depth === middleware.length) return outcome;
    return outcome.then((result) =>
      innermost && (writes || result === undefined) ? checkOutcome(name, result, innermost) : result
    );
  };
}

/**
 * Middleware that forgets `return` or `await` would turn a result or an error into null, or commit the transaction of
 * a function that is still running.
 */
async function checkOutcome(name: string, result: unknown, inner: Promise<unknown>): Promise<unknown> {
  const settled = Promise.race([inner, PENDING]);
  const innerResult = await (result === undefined ? settled : settled.catch(() => undefined));
  if (innerResult === PENDING) {
    throw new InternalServerError(`A middleware returned while ${name} was still running. Await or return next()`);
  }
  if (result !== undefined || innerResult === undefined) return result;
  throw new InternalServerError(
    `A middleware called next() for ${name} and returned nothing. Return what next() gives, or null to drop it`,
  );
}

/** The object is frozen, since replacing one of its members would not reach the function. */
function namedArguments({ parameters, batch }: FunctionSpec, input: CallInput): unknown {
  if (batch) return input[parameters.findIndex(({ kind }) => kind !== "context")];
  const args: JsonObject = {};
  for (let i = 0; i < parameters.length; i++) {
    const parameter = parameters[i]!;
    if (parameter.kind === "argument") put(args, parameter.name, input[i]);
    else if (parameter.kind === "destructured") {
      for (const [name, value] of Object.entries(input[i] ?? {})) put(args, name, value);
    }
  }
  return Object.freeze(args);
}
