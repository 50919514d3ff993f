import { unknownName } from "../base/request_shape.ts";
import type { QueryEngine } from "../collections/query_engine.ts";
import type { FunctionSpec, Manifest, RouteSpec } from "../manifest/types.ts";
import type { Implementations } from "./implementations.ts";
import { type Implementation, PreparedFunction } from "./prepared_function.ts";
import type { RuntimeServices } from "./services.ts";

/** An app's functions by name. Each is prepared at its first use, so that start-up does not grow with the file. */
export class FunctionRegistry {
  readonly #published: ReadonlyMap<string, Implementation>;
  readonly #prepared = new Map<string, PreparedFunction>();
  readonly #unpublished = new Map<FunctionSpec | RouteSpec, PreparedFunction>();

  constructor(
    readonly manifest: Manifest,
    readonly implementations: Implementations,
    readonly services: RuntimeServices,
    /** Present if the manifest has a collection or a predicate. */
    readonly queryEngine: QueryEngine | undefined,
  ) {
    this.#published = new Map(implementations.functions.map((entry) => [entry.spec.name, entry]));
  }

  find(name: string): PreparedFunction | undefined {
    let fn = this.#prepared.get(name);
    const implementation = fn ? undefined : this.#published.get(name);
    if (implementation) this.#prepared.set(name, fn = new PreparedFunction(implementation, this));
    return fn;
  }

  /** A `@job`, by its name or by the function itself. `find` never gives one, so no protocol can call it. */
  job(nameOrFunction: unknown): PreparedFunction | undefined {
    const job = this.implementations.jobs.find(({ spec, run }) =>
      run === nameOrFunction || spec.name === nameOrFunction
    );
    return job && (this.#unpublished.get(job.spec) ?? this.#keep(job.spec, new PreparedFunction(job, this, "job")));
  }

  route(route: RouteSpec): PreparedFunction {
    const known = this.#unpublished.get(route);
    if (known) return known;
    const implementation = {
      spec: routeFunctionSpec(route),
      run: this.implementations.routes.get(route)!,
      schemas: [],
    };
    return this.#keep(route, new PreparedFunction(implementation, this, "route"));
  }

  #keep(key: FunctionSpec | RouteSpec, fn: PreparedFunction): PreparedFunction {
    this.#unpublished.set(key, fn);
    return fn;
  }

  /** Like `find`, but an unknown name is a 400. */
  get(name: string): PreparedFunction {
    const fn = this.find(name);
    if (fn) return fn;
    throw unknownName("The connector", "function", name, this.manifest.functions.map((spec) => spec.name));
  }
}

/** A route as the pipeline sees it: a query for GET and HEAD, and otherwise a mutation. */
function routeFunctionSpec({ method, path: _, parameters, ...options }: RouteSpec): FunctionSpec {
  return {
    ...options,
    kind: method === "GET" || method === "HEAD" ? "function" : "procedure",
    arguments: [],
    parameters: parameters.map((kind) => kind === "context" ? { kind } : { kind: "argument", name: "request" }),
    result: { kind: "void" },
  };
}
