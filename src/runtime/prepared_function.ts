import { callArgumentsBuilder, parameterBinder } from "../codec/parameters.ts";
import type { Context } from "../library/context.ts";
import { FORWARDED_HEADERS, takesContext, takesSession } from "../manifest/session.ts";
import type { Definitions, FunctionSpec } from "../manifest/types.ts";
import { reachesField, reachesType, unwrapType } from "../manifest/walk.ts";
import { ArgumentReader } from "../selection/argument_reader.ts";
import type { Meter } from "../telemetry/metrics.ts";
import { isThenable, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";
import { inCallSpan } from "./call_span.ts";
import type { Collections } from "./collections.ts";
import { authorizeFields, type Identity } from "./auth/identity.ts";
import type { RuntimeServices } from "./services.ts";
import { schemaCheck, type StandardSchema } from "./standard_schema.ts";

/** A published function as its module exports it. */
export interface Implementation {
  readonly spec: FunctionSpec;
  readonly run: (...parameters: unknown[]) => unknown;
  /** By parameter. */
  readonly schemas: readonly (StandardSchema | undefined)[];
}

/** One value for each parameter, checked and ready but for the `Context`. */
export type CallInput = unknown[];

/** A function made ready to call. This happens at its first request, so that start-up does not grow with the file. */
export class PreparedFunction {
  readonly spec: FunctionSpec;
  readonly reader: ArgumentReader;
  readonly meter: Meter;
  readonly timeout: number;
  readonly takesSession: boolean;
  /** Whether it, or a computed field of its result, takes a `Context`. */
  readonly takesContext: boolean;
  /** Whether a call needs no session, `Context`, deadline or batch, and so nothing around it. */
  readonly isPlain: boolean;
  /** Whether a bare integer in its request may need more digits than a double has. */
  readonly takesBigInt: boolean;
  /** From decoded arguments to an input. */
  readonly prepare: (values: readonly unknown[], identity: Identity) => MaybePromise<CallInput>;
  readonly #run: Implementation["run"];
  readonly #tracer: RuntimeServices["tracer"];
  readonly #complete: ReturnType<typeof callArgumentsBuilder>;

  constructor(
    { spec, run, schemas }: Implementation,
    types: Definitions,
    { metrics, tracer, verifier, timeout }: RuntimeServices,
    collections?: Collections,
  ) {
    this.spec = spec;
    this.meter = metrics.meter(spec.name);
    this.timeout = spec.timeout ?? timeout ?? Infinity;
    this.takesSession = takesSession(spec, types, verifier !== undefined);
    this.takesContext = takesContext(spec) ||
      reachesField(spec.result, types, (field) => !!field.computed && takesContext(field.computed));
    this.isPlain = !this.takesSession && !this.takesContext && this.timeout === Infinity && !spec.batch;
    this.takesBigInt = collections !== undefined ||
      reachesType([spec.result, ...spec.arguments.map((argument) => argument.type)], types, (type) => {
        const leaf = type.kind === "named" ? types[type.name]! : type;
        return "scalar" in leaf && (leaf.scalar === "bigint" || leaf.scalar === "Int64");
      });
    this.reader = new ArgumentReader(
      spec.name,
      spec.arguments,
      types,
      this.takesSession || collections ? FORWARDED_HEADERS : undefined,
    );
    this.prepare = withPredicates(spec, preparer(spec, schemas), collections);
    this.#complete = callArgumentsBuilder(spec);
    this.#run = run;
    this.#tracer = tracer;
  }

  /** Calls it. Any promise that it gives comes back as a native one. */
  invoke(input: CallInput, context: Context | undefined): MaybePromise<unknown> {
    this.meter.calls++;
    return this.#tracer ? this.#traced(this.#tracer, input, context) : this.#call(input, context);
  }

  #traced(
    tracer: NonNullable<RuntimeServices["tracer"]>,
    input: CallInput,
    context: Context | undefined,
  ): MaybePromise<unknown> {
    return inCallSpan(tracer, this.spec.name, context?.signal, () => this.#call(input, context));
  }

  #call(input: CallInput, context: Context | undefined): MaybePromise<unknown> {
    const run = this.#run;
    const result = run(...this.#complete(input, context));
    return isThenable(result) ? Promise.resolve(result) : result;
  }
}

/** An argument that is a predicate is read here, where it is known which fields the caller may filter by. */
function withPredicates(
  { name, arguments: members }: FunctionSpec,
  prepare: PreparedFunction["prepare"],
  collections: Collections | undefined,
): PreparedFunction["prepare"] {
  const types = members.map((member) => unwrapType(member.type));
  if (!types.some((type) => type.kind === "predicate")) return prepare;
  return (values, identity) =>
    prepare(
      types.map((type, i) => {
        if (type.kind !== "predicate" || values[i] === null || values[i] === undefined) return values[i];
        const predicate = collections!.predicate(values[i], type.row, `Argument ${members[i]!.name} of ${name}`);
        authorizeFields(predicate.guards, identity);
        return predicate;
      }),
      identity,
    );
}

function preparer(spec: FunctionSpec, schemas: Implementation["schemas"]): PreparedFunction["prepare"] {
  const gather = parameterBinder(spec);
  if (!schemas.some(Boolean)) return gather;
  const checks = spec.parameters.map((parameter, i) =>
    parameter.kind !== "context" && schemas[i] ? schemaCheck(spec.name, parameter, schemas[i]) : undefined
  );
  return (values) => mapLimited([...gather(values).entries()], 1, ([i, value]) => checks[i] ? checks[i](value) : value);
}
