import { unknownName } from "../base/request_shape.ts";
import type { QueryEngine } from "../collections/query_engine.ts";
import type { Manifest } from "../manifest/types.ts";
import { type Implementation, PreparedFunction } from "./prepared_function.ts";
import type { RuntimeServices } from "./services.ts";

/** An app's functions by name. Each is prepared at its first use, so that start-up does not grow with the file. */
export class FunctionRegistry {
  readonly #implementations: ReadonlyMap<string, Implementation>;
  readonly #prepared = new Map<string, PreparedFunction>();

  constructor(
    readonly manifest: Manifest,
    implementations: readonly Implementation[],
    readonly services: RuntimeServices,
    /** Present if the manifest has a collection or a predicate. */
    readonly queryEngine: QueryEngine | undefined,
  ) {
    this.#implementations = new Map(implementations.map((entry) => [entry.spec.name, entry]));
  }

  find(name: string): PreparedFunction | undefined {
    let fn = this.#prepared.get(name);
    const implementation = fn ? undefined : this.#implementations.get(name);
    if (implementation) this.#prepared.set(name, fn = new PreparedFunction(implementation, this));
    return fn;
  }

  /** Like `find`, but an unknown name is a 400. */
  get(name: string): PreparedFunction {
    const fn = this.find(name);
    if (fn) return fn;
    throw unknownName("The connector", "function", name, this.manifest.functions.map((spec) => spec.name));
  }
}
