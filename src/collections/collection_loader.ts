import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { isNullable } from "../manifest/walk.ts";
import { asString } from "../base/request_shape.ts";
import { literalOf, variableOf } from "../selection/argument_reader.ts";
import { tooDeep } from "../selection/selector.ts";
import { type JsonObject, put } from "../base/json.ts";
import type { Join } from "./plan/query.ts";
import { type LoadCollection, NO_ROWS, type RowSource } from "./row_source.ts";

/** A call of a collection. It has its `source` once the shelf has been filled. */
export interface CollectionCall {
  source?: RowSource;
}

interface JoinArguments {
  /** Stands for the collection and the literals. */
  readonly prefix: string;
  readonly literals: JsonObject;
  readonly variables: readonly [argument: string, name: string][];
}

/** The collections that one request reads. Each is called once for each set of arguments. */
export class CollectionLoader {
  readonly #slots = new Map<string, CollectionCall>();
  readonly #links = new Map<JsonObject, JoinArguments>();
  readonly #prefixes = new Map<string, string>();
  readonly #wanted = new Map<FunctionSpec, { slot: CollectionCall; values: JsonObject }[]>();
  readonly #loading = new Set<Promise<unknown>>();

  constructor(readonly load: LoadCollection, readonly sets: readonly (JsonObject | undefined)[]) {}

  /** `fromRow` has the values, as JSON, of the arguments that the link takes from a row. */
  request(link: Join, set: number, fromRow: readonly unknown[]): CollectionCall {
    const { prefix, literals, variables } = this.#read(link);
    const varying = [...variables.map(([, name]) => variableOf(this.sets[set], name)), ...fromRow];
    const key = varying.length === 0 ? prefix : prefix + keyOf(varying);
    let slot = this.#slots.get(key);
    if (slot) return slot;
    this.#slots.set(key, slot = {});

    const { target } = link;
    const names = [...variables.map(([argument]) => argument), ...link.rowArguments.map(({ argument }) => argument)];
    // The engine sends null join keys, and nothing is related to null.
    const isUnrelated = target.arguments.some(({ name, type }) =>
      !isNullable(type) && type.kind !== "any" && varying[names.indexOf(name)] === null
    );
    if (isUnrelated) return Object.assign(slot, { source: NO_ROWS });
    const values = { ...literals };
    names.forEach((name, i) => put(values, name, varying[i]));
    this.#wanted.set(target, this.#wanted.get(target) ?? []).get(target)!.push({ slot, values });
    return slot;
  }

  /** Gives every slot its source. */
  async flush(): Promise<void> {
    for (const [target, calls] of this.#wanted) {
      const loaded = this.load(target, calls.map(({ values }) => values));
      this.#loading.add(loaded.then((sources) => calls.forEach(({ slot }, i) => slot.source = sources[i])));
    }
    this.#wanted.clear();
    await Promise.all(this.#loading);
  }

  #read({ target, arguments: given, rowArguments: fromRow }: Join): JoinArguments {
    let read = this.#links.get(given);
    if (read) return read;
    const entries = (Object.entries(given) as [string, JsonObject][]).filter(([name]) => name !== FORWARDED_HEADERS)
      .sort(([a], [b]) => a < b ? -1 : 1);
    const variables = entries.filter(([, { type }]) => type === "variable").map((
      [argument, { name }],
    ): [string, string] => [argument, asString(name, "a variable's name")]);
    const literals = Object.fromEntries(
      entries.filter(([, { type }]) => type !== "variable").map(([name, source]) => [name, literalOf(source)]),
    );
    // A literal may be long, so it is not repeated in the key of every row.
    const whole = entries.length + fromRow.length === 0 ? target.name : keyOf([
      target.name,
      literals,
      variables.map(([argument]) => argument),
      fromRow.map(({ argument }) => argument),
    ]);
    if (!this.#prefixes.has(whole)) this.#prefixes.set(whole, `${this.#prefixes.size}:`);
    this.#links.set(given, read = { prefix: this.#prefixes.get(whole)!, literals, variables });
    return read;
  }
}

function keyOf(values: unknown): string {
  try {
    return JSON.stringify(values, (_, value) => typeof value === "bigint" ? { bigint: String(value) } : value);
  } catch {
    throw tooDeep();
  }
}
