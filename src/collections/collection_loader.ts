import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { isNullable } from "../manifest/walk.ts";
import { asString } from "../base/request_shape.ts";
import { literalOf, variableOf } from "../selection/argument_reader.ts";
import { valueKey } from "../base/value_key.ts";
import { type JsonObject, put } from "../base/json.ts";
import type { Join } from "./plan/query.ts";
import { type LoadCollection, NO_ROWS, type RowSource } from "./row_source.ts";

/** `source` is set by `flush`. */
export interface CollectionCall {
  source?: RowSource;
}

interface JoinArguments {
  /** A short cache key for the collection and the literals. */
  readonly prefix: string;
  readonly literals: JsonObject;
  readonly variables: readonly [argument: string, name: string][];
}

/** Batches and caches a request's collection calls, by arguments. */
export class CollectionLoader {
  readonly #calls = new Map<string, CollectionCall>();
  readonly #arguments = new Map<JsonObject, JoinArguments>();
  readonly #prefixes = new Map<string, string>();
  readonly #pending = new Map<FunctionSpec, { call: CollectionCall; values: JsonObject }[]>();
  readonly #loading = new Set<Promise<unknown>>();

  constructor(readonly load: LoadCollection, readonly sets: readonly (JsonObject | undefined)[]) {}

  /** `rowArguments` has the JSON values of the arguments that come from the parent row. */
  request(join: Join, set: number, rowArguments: readonly unknown[]): CollectionCall {
    const { prefix, literals, variables } = this.#read(join);
    const varying = [...variables.map(([, name]) => variableOf(this.sets[set], name)), ...rowArguments];
    const key = varying.length === 0 ? prefix : prefix + valueKey(varying);
    let call = this.#calls.get(key);
    if (call) return call;
    this.#calls.set(key, call = {});

    const { target } = join;
    const names = [...variables.map(([argument]) => argument), ...join.rowArguments.map(({ argument }) => argument)];
    // The engine sends null join keys, which match no rows.
    const isUnrelated = target.arguments.some(({ name, type }) =>
      !isNullable(type) && type.kind !== "any" && varying[names.indexOf(name)] === null
    );
    if (isUnrelated) return Object.assign(call, { source: NO_ROWS });
    const values = { ...literals };
    names.forEach((name, i) => put(values, name, varying[i]));
    this.#pending.set(target, this.#pending.get(target) ?? []).get(target)!.push({ call, values });
    return call;
  }

  /** Runs the pending calls. */
  async flush(): Promise<void> {
    for (const [target, calls] of this.#pending) {
      const loaded = this.load(target, calls.map(({ values }) => values));
      this.#loading.add(loaded.then((sources) => calls.forEach(({ call }, i) => call.source = sources[i])));
    }
    this.#pending.clear();
    await Promise.all(this.#loading);
  }

  #read({ target, arguments: given, rowArguments }: Join): JoinArguments {
    let read = this.#arguments.get(given);
    if (read) return read;
    const entries = (Object.entries(given) as [string, JsonObject][]).filter(([name]) => name !== FORWARDED_HEADERS)
      .sort(([a], [b]) => a < b ? -1 : 1);
    const variables = entries.filter(([, { type }]) => type === "variable").map((
      [argument, { name }],
    ): [string, string] => [argument, asString(name, "a variable's name")]);
    const literals = Object.fromEntries(
      entries.filter(([, { type }]) => type !== "variable").map(([name, source]) => [name, literalOf(source)]),
    );
    // Keep long literals out of each row's cache key.
    const whole = entries.length + rowArguments.length === 0 ? target.name : valueKey([
      target.name,
      literals,
      variables.map(([argument]) => argument),
      rowArguments.map(({ argument }) => argument),
    ]);
    if (!this.#prefixes.has(whole)) this.#prefixes.set(whole, `${this.#prefixes.size}:`);
    this.#arguments.set(given, read = { prefix: this.#prefixes.get(whole)!, literals, variables });
    return read;
  }
}
