import type { EncodeState } from "../../codec/encode_state.ts";
import { UnprocessableContent } from "../../library/errors.ts";
import { isThenable } from "../../base/maybe_promise.ts";
import type { BoundConstant } from "../bind_constants.ts";
import type { EvaluationContext } from "./expressions.ts";
import { compositeKey, type SortKey } from "../column_type.ts";
import { compileJoinTarget, indexRows, type JoinTarget, type RowIndex } from "./joins.ts";
import type { ColumnRef, FieldAccess, Join } from "../plan/query.ts";
import type { CollectionCall, CollectionLoader } from "../collection_loader.ts";
import type { RowSetRequest } from "../row_source.ts";

/** Bounds the work of nested `exists`, whose row counts multiply. */
const MAX_VISITS = 200_000_000;

export interface QueryBindings {
  readonly constants: readonly (readonly BoundConstant[])[];
  readonly fieldArguments: (set: number) => EncodeState["fieldArguments"];
  readonly context: EncodeState["context"];
}

/** Fetches each request's rows from a database. */
export type FetchRelatedRows = (join: Join, requests: readonly RowSetRequest[]) => Promise<(readonly unknown[])[]>;

interface JoinState {
  readonly address: ReturnType<typeof compileJoinTarget>;
  /** By call and join key. An entry without rows is pending. */
  readonly fetched: Map<CollectionCall, Map<SortKey | null, { rows?: readonly unknown[] }>>;
  readonly wanted: { request: RowSetRequest; entry: { rows?: readonly unknown[] } }[];
}

const NONE: readonly unknown[] = [];
const getOrCreate = <K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V => {
  let value = map.get(key);
  if (value === undefined) map.set(key, value = make());
  return value;
};

/** Caches related rows, indexes and async fields for one request. Only one `evaluate` may run at a time. */
export class Evaluator {
  readonly #environments: EvaluationContext[] = [];
  readonly #lookups = new Map<Join, JoinState>();
  readonly #indexes = new Map<object, Map<object, RowIndex>>();
  readonly #fieldValues = new Map<FieldAccess, Map<unknown, WeakMap<object, { value: unknown; isPending: boolean }>>>();
  #promises: Promise<unknown>[] = [];
  #misses = 0;
  #visits = 0;

  constructor(readonly loader: CollectionLoader, readonly bindings: QueryBindings, readonly fetch: FetchRelatedRows) {}

  environment(set: number): EvaluationContext {
    const { constants, fieldArguments, context } = this.bindings;
    return this.#environments[set] ??= {
      constants: constants[set]!,
      fieldArguments: fieldArguments(set),
      context,
      outer: [],
      relatedRows: (join, row) => this.#related(join, row, set),
      resolveField: (step, row, make) => this.#resolveField(step, row, make, set),
      countVisits: (rows) => {
        if ((this.#visits += rows) <= MAX_VISITS) return;
        throw new UnprocessableContent(
          `The query visits more related rows than the limit of ${MAX_VISITS}; narrow it, or join on a column`,
        );
      },
    };
  }

  /** Repeats `evaluate` until it has no cache misses, fetching the misses in a batch between passes. */
  async evaluate<T>(evaluate: () => T): Promise<T> {
    for (;;) {
      this.#misses = 0;
      const result = evaluate();
      if (this.#misses === 0) return result;
      await Promise.all([...this.#promises.splice(0), this.loader.flush()]);
      for (const [join, { wanted }] of this.#lookups) {
        const batch = wanted.splice(0);
        if (batch.length > 0) {
          (await this.fetch(join, batch.map(({ request }) => request))).forEach((rows, i) =>
            batch[i]!.entry.rows = rows
          );
        }
      }
    }
  }

  /** Returns `undefined` on a cache miss. */
  joinTarget(join: Join, row: unknown, set: number): JoinTarget | undefined {
    const before = this.#misses;
    const address = this.#lookup(join).address(row, this.environment(set), set, () => this.#misses === before);
    if (address && !address.call.source) this.#misses++;
    return address?.call.source && address;
  }

  /** Looks up rows in a hash index on `columns`. `owner` is the index's cache key. */
  lookUp(
    rows: readonly unknown[],
    owner: object,
    columns: () => readonly ColumnRef[],
    keys: readonly SortKey[],
    set: number,
  ): readonly unknown[] {
    if (keys.length === 0) return rows;
    const indexes = getOrCreate(this.#indexes, rows, () => new Map<object, RowIndex>());
    let index = indexes.get(owner);
    if (!index) {
      const before = this.#misses;
      index = indexRows(rows, columns(), this.environment(set));
      if (this.#misses === before) indexes.set(owner, index);
    }
    return index.get(compositeKey(keys)) ?? NONE;
  }

  #lookup(join: Join): JoinState {
    return getOrCreate(
      this.#lookups,
      join,
      () => ({ address: compileJoinTarget(join, this.loader), fetched: new Map(), wanted: [] }),
    );
  }

  #related(join: Join, row: unknown, set: number): readonly unknown[] {
    const { call: slot, keys } = this.joinTarget(join, row, set) ?? {};
    if (!slot || !keys) return NONE;
    const source = slot.source!;
    if (source.kind === "rows") {
      return this.lookUp(
        source.rows,
        join,
        () => join.pairs.map(({ target }) => target),
        keys,
        set,
      );
    }
    const { fetched, wanted } = this.#lookup(join);
    const entry = getOrCreate(getOrCreate(fetched, slot, () => new Map()), compositeKey(keys), () => {
      const entry = {};
      wanted.push({ request: { source, keys, set }, entry });
      return entry;
    }) as { rows?: readonly unknown[] };
    if (!entry.rows) this.#misses++;
    return entry.rows ?? NONE;
  }

  #resolveField(step: FieldAccess, row: object, make: () => unknown, set: number): unknown {
    const given = step.slot === undefined ? undefined : this.environment(set).fieldArguments[step.slot];
    const values = getOrCreate(getOrCreate(this.#fieldValues, step, () => new Map()), given, () => new WeakMap());
    const entry = getOrCreate(values, row, () => {
      const made = make();
      if (!isThenable(made)) return { value: made ?? null, isPending: false };
      const open = { value: null as unknown, isPending: true };
      const done = Promise.resolve(made).then((value) =>
        Object.assign(open, { value: value ?? null, isPending: false })
      );
      done.catch(() => {}); // Avoid an unhandled rejection if this pass throws.
      this.#promises.push(done);
      return open;
    }) as { value: unknown; isPending: boolean };
    if (entry.isPending) this.#misses++;
    return entry.value;
  }
}
