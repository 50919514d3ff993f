import { isThenable, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";
import { callArgumentsBuilder, parameterBinder } from "../codec/parameters.ts";
import { GatewayTimeout } from "../library/errors.ts";
import type { MiddlewareCall } from "../library/middleware.ts";
import { FORWARDED_HEADERS, takesContext, takesSession } from "../manifest/session.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { reachesField, reachesType, unwrapType } from "../manifest/walk.ts";
import { ArgumentReader } from "../selection/argument_reader.ts";
import type { Meter } from "../telemetry/metrics.ts";
import { authorizeFields, type Identity } from "./auth/identity.ts";
import type { CallContext } from "./call_context.ts";
import { inCallSpan } from "./call_span.ts";
import type { FunctionRegistry } from "./function_registry.ts";
import { withMiddleware } from "./middleware.ts";
import { schemaCheck, type StandardSchema } from "./standard_schema.ts";
import type { UnitOfWork } from "./unit_of_work.ts";

/** A published function as its module exports it. */
export interface Implementation {
  readonly spec: FunctionSpec;
  readonly run: (...parameters: unknown[]) => unknown;
  /** By parameter. */
  readonly schemas: readonly (StandardSchema | undefined)[];
}

/** One validated value for each parameter. The place of a `Context` is left empty. */
export type CallInput = unknown[];

const KINDS = { function: "query", procedure: "mutation", collection: "collection" } as const;

/** A function with its decoders, its deadline and its metrics. */
export class PreparedFunction {
  readonly spec: FunctionSpec;
  readonly reader: ArgumentReader;
  readonly meter: Meter;
  readonly timeout: number;
  readonly takesSession: boolean;
  /** Whether it, middleware or a computed field of its result takes a `Context`. */
  readonly takesContext: boolean;
  /** Whether a query needs a unit of work, for its `Context` or its deadline. A mutation always has one. */
  readonly needsUnitOfWork: boolean;
  /** Whether a bare integer in its request may need more digits than a double has. */
  readonly takesBigInt: boolean;
  /** Whether `toInput` copies its arguments: it has a Standard Schema or a predicate. */
  readonly copiesArguments: boolean;
  /** Turns decoded arguments into parameters, and validates those that have a Standard Schema. */
  readonly toInput: (values: readonly unknown[], identity: Identity) => MaybePromise<CallInput>;
  readonly #call: (input: CallInput, context: CallContext | undefined) => MaybePromise<unknown>;

  constructor(
    { spec, run, schemas }: Implementation,
    readonly registry: FunctionRegistry,
    kind: MiddlewareCall["kind"] = KINDS[spec.kind],
  ) {
    const {
      manifest: { types },
      services: { metrics, verifier, config },
      queryEngine,
      implementations: { middleware },
    } = registry;
    this.spec = spec;
    this.meter = metrics.meter(spec.name);
    this.timeout = spec.timeout ?? config.timeout ?? Infinity;
    this.takesSession = takesSession(spec, types, verifier !== undefined);
    this.takesContext = middleware.length > 0 || takesContext(spec) ||
      reachesField(spec.result, types, (field) => !!field.computed && takesContext(field.computed));
    this.needsUnitOfWork = this.takesContext || this.timeout !== Infinity;
    this.takesBigInt = queryEngine !== undefined ||
      reachesType([spec.result, ...spec.arguments.map((argument) => argument.type)], types, (type) => {
        const leaf = type.kind === "named" ? types[type.name]! : type;
        return "scalar" in leaf && (leaf.scalar === "bigint" || leaf.scalar === "Int64");
      });
    const ignored = this.takesSession || queryEngine ? FORWARDED_HEADERS : undefined;
    this.reader = new ArgumentReader(spec.name, spec.arguments, types, ignored);
    this.copiesArguments = schemas.some(Boolean) ||
      spec.arguments.some(({ type }) => unwrapType(type).kind === "predicate");
    this.toInput = withPredicates(spec, inputBuilder(spec, schemas), queryEngine);
    const toArguments = callArgumentsBuilder(spec);
    const call = (input: CallInput, context: CallContext | undefined): MaybePromise<unknown> => {
      const returned = run(...toArguments(input, context));
      // Awaiting a Drizzle select would execute it, and it is to be pushed down.
      const result = kind === "collection" ? queryEngine!.boxQuery(returned) : returned;
      return isThenable(result) ? Promise.resolve(result) : result;
    };
    this.#call = middleware.length > 0 ? withMiddleware(middleware, spec, kind, call) : call;
  }

  /** Calls the user's function, through the middleware. A thenable that it returns becomes a native promise. */
  invoke(input: CallInput, context?: CallContext): MaybePromise<unknown> {
    this.meter.calls++;
    const { tracer, isSampled } = this.registry.services;
    if (!tracer || isSampled?.() === false) return this.#call(input, context);
    return inCallSpan(tracer, this.spec.name, context?.unit, () => this.#call(input, context));
  }

  /** Aborts `unit` if `work` has not settled by the function's deadline, which is counted from `started`. */
  withDeadline<T>(unit: UnitOfWork, work: MaybePromise<T>, started: number): MaybePromise<T> {
    if (!(work instanceof Promise)) return work;
    const { timeout, spec: { name } } = this;
    const expired = (): Error =>
      new GatewayTimeout(`${name} did not finish within ${timeout} ms`, { function: name, timeout });
    return unit.race(work, timeout === Infinity ? timeout : timeout - (performance.now() - started), expired);
  }
}

/** A predicate argument is parsed here, where it is known which fields the caller may filter by. */
function withPredicates(
  { name, arguments: members }: FunctionSpec,
  toInput: PreparedFunction["toInput"],
  queryEngine: FunctionRegistry["queryEngine"],
): PreparedFunction["toInput"] {
  const types = members.map((member) => unwrapType(member.type));
  if (!types.some((type) => type.kind === "predicate")) return toInput;
  return (values, identity) =>
    toInput(
      types.map((type, i) => {
        if (type.kind !== "predicate" || values[i] === null || values[i] === undefined) return values[i];
        const predicate = queryEngine!.parsePredicate(values[i], type.row, `Argument ${members[i]!.name} of ${name}`);
        authorizeFields(predicate.guards, identity);
        return predicate;
      }),
      identity,
    );
}

function inputBuilder(spec: FunctionSpec, schemas: Implementation["schemas"]): PreparedFunction["toInput"] {
  const bind = parameterBinder(spec);
  if (!schemas.some(Boolean)) return bind;
  const checks = spec.parameters.map((parameter, i) =>
    parameter.kind !== "context" && schemas[i] ? schemaCheck(spec.name, parameter, schemas[i]) : undefined
  );
  return (values) => mapLimited([...bind(values).entries()], 1, ([i, value]) => checks[i] ? checks[i](value) : value);
}
