import { andThen, isThenable, type MaybePromise } from "../../base/maybe_promise.ts";
import type { Context } from "../../library/context.ts";
import { UnprocessableContent } from "../../library/errors.ts";
import type { FieldArguments } from "../../selection/field_arguments.ts";
import { type BoundConstant, type BoundConstants, constantAt } from "../bind_constants.ts";
import type { CollectionLoader } from "../collection_loader.ts";
import { type ColumnType, compositeKey, type SortKey, type StoredType, withStoredType } from "../column_type.ts";
import { checkHeldValues } from "../limits.ts";
import type { ColumnRef, FieldAccess, Join } from "../plan/query.ts";
import { NO_ROWS, type RowSetRequest, type RowSource } from "../row_source.ts";
import type { TimeSlicer } from "../time_slicer.ts";
import type { EvaluationContext } from "./context.ts";
import { compileJoinKeys, compileRowArguments, indexRows, type RowIndex } from "./joins.ts";

/** Bounds the work of nested `exists`, whose row counts multiply. */
const MAX_VISITS = 200_000_000;

type Rows = readonly unknown[];

export interface QueryBindings {
  readonly constants: BoundConstants;
  readonly fieldArguments: (set: number) => FieldArguments;
  readonly context: Context;
  readonly slicer: TimeSlicer;
}

/** Fetches each request's rows from a database. */
type FetchRows = (join: Join, requests: readonly RowSetRequest[]) => Promise<Rows[]>;

/** Something that a pass needs. `load` may be called more than once. */
interface Missing {
  load(): Promise<unknown>;
}

/** The rows of one join that are fetched with one statement. */
interface Batch extends Missing {
  readonly requests: RowSetRequest[];
  loading?: Promise<unknown>;
  rows?: Rows[];
}

interface JoinState {
  readonly keys: ReturnType<typeof compileJoinKeys>;
  readonly rowArguments: ReturnType<typeof compileRowArguments>;
  readonly targets: readonly ColumnRef[];
  readonly fetched: Map<RowSource, Map<SortKey | null, { batch: Batch; at: number }>>;
  batch?: Batch;
}

const NONE: Rows = [];

function getOrCreate<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, value = make());
  return value;
}

/** Caches related rows, indexes and async fields for one request. */
export class Evaluator {
  readonly #refinedTypes = new Map<StoredType, ColumnType>();
  readonly #joins = new Map<Join, JoinState>();
  readonly #indexes = new Map<Rows, Map<object, { index: RowIndex; onlyFor?: EvaluationPass }>>();
  readonly #fieldValues = new Map<FieldAccess, Map<unknown, WeakMap<object, { value: unknown; missing?: Missing }>>>();
  #visits = 0;
  #held = 0;

  constructor(readonly loader: CollectionLoader, readonly bindings: QueryBindings, readonly fetch: FetchRows) {}

  /** Repeats `run` until it has no cache misses, loading the misses in a batch between passes. */
  async evaluate<T>(run: (pass: EvaluationPass) => MaybePromise<T>): Promise<T> {
    for (;;) {
      const pass = new EvaluationPass(this);
      const result = await run(pass);
      if (pass.misses === 0) return result;
      this.loader.dispatch();
      for (const missing of pass.missing) await missing.load();
    }
  }

  typeOf({ columnType, origin }: Pick<ColumnRef, "columnType" | "origin">): ColumnType {
    const { storedTypes } = this.loader;
    const stored = storedTypes.size > 0 && columnType.scalar === "string" && storedTypes.get(origin!);
    return stored ? getOrCreate(this.#refinedTypes, stored, () => withStoredType(columnType, stored)) : columnType;
  }

  countVisits(rows: number): void {
    if ((this.#visits += rows) <= MAX_VISITS) return;
    throw new UnprocessableContent(
      `The query visits more related rows than the limit of ${MAX_VISITS}; narrow it, or join on a column`,
    );
  }

  /** The row set that `row` is joined to, or `undefined` on a cache miss. */
  joinTarget(join: Join, row: unknown, env: EvaluationPass): RowSetRequest | undefined {
    const [state, before, { set }] = [this.#joinState(join), env.misses, env];
    const [keys, rowArguments] = [state.keys(row, env), state.rowArguments(row, env)];
    if (env.misses !== before) return undefined;
    const call = this.loader.request(join, set, rowArguments);
    if (!call.source) return env.miss(call);
    return keys ? { source: call.source, keys, set } : { source: NO_ROWS, keys: [], set };
  }

  /** Looks up rows in a hash index, which is cached under the identity of `columns`. Keys compare as `columns` do. */
  lookUp(rows: Rows, columns: readonly ColumnRef[], keys: readonly SortKey[], env: EvaluationPass): MaybePromise<Rows> {
    if (keys.length === 0 || rows.length === 0) return rows;
    if (this.loader.storedTypes.size > 0) {
      const stored = keys.map((key, i) => {
        const { stored } = this.typeOf(columns[i]!);
        return stored ? stored.key(key as string) : key;
      });
      if (stored.includes(undefined)) return NONE;
      keys = stored as SortKey[];
    }
    const indexes = getOrCreate(this.#indexes, rows, () => new Map());
    const cached = indexes.get(columns);
    if (cached && (!cached.onlyFor || cached.onlyFor === env)) {
      if (cached.onlyFor) env.misses++;
      return cached.index.get(compositeKey(keys)) ?? NONE;
    }
    const before = env.misses;
    if (!cached) checkHeldValues(this.#held += rows.length);
    return andThen(indexRows(rows, columns, env), (index) => {
      // An index with missing keys serves the rest of this pass, and is then built again.
      indexes.set(columns, { index, onlyFor: env.misses === before ? undefined : env });
      return index.get(compositeKey(keys)) ?? NONE;
    });
  }

  relatedRows(join: Join, row: unknown, env: EvaluationPass): MaybePromise<Rows> {
    const request = this.joinTarget(join, row, env);
    if (!request) return NONE;
    const [{ source, keys }, state] = [request, this.#joinState(join)];
    if (source.kind === "rows") return this.lookUp(source.rows, state.targets, keys, env);
    const { batch, at } = getOrCreate(getOrCreate(state.fetched, source, () => new Map()), compositeKey(keys), () => {
      const batch = state.batch && !state.batch.loading ? state.batch : state.batch = this.#createBatch(join);
      return { batch, at: batch.requests.push(request) - 1 };
    });
    return batch.rows?.[at] ?? env.miss(batch) ?? NONE;
  }

  resolveField(step: FieldAccess, row: object, make: () => unknown, env: EvaluationPass): unknown {
    const args = step.slot === undefined ? undefined : env.fieldArguments[step.slot];
    const values = getOrCreate(getOrCreate(this.#fieldValues, step, () => new Map()), args, () => new WeakMap());
    const entry = getOrCreate(values, row, () => {
      checkHeldValues(this.#held += 4);
      const made = make();
      if (!isThenable(made)) return { value: made ?? null };
      const entry: { value: unknown; missing?: Missing } = { value: null, missing: { load: () => done } };
      const done: Promise<unknown> = Promise.resolve(made).then((value) =>
        Object.assign(entry, { value: value ?? null, missing: undefined })
      );
      done.catch(() => {}); // Avoid an unhandled rejection if this pass throws.
      return entry;
    }) as { value: unknown; missing?: Missing };
    if (entry.missing) env.miss(entry.missing);
    return entry.value;
  }

  #createBatch(join: Join): Batch {
    const batch: Batch = {
      requests: [],
      load: () => batch.loading ??= this.fetch(join, batch.requests).then((rows) => batch.rows = rows),
    };
    return batch;
  }

  #joinState(join: Join): JoinState {
    return getOrCreate(this.#joins, join, () => ({
      keys: compileJoinKeys(join.pairs.map(({ source }) => source)),
      rowArguments: compileRowArguments(join),
      targets: join.pairs.map(({ target }) => target),
      fetched: new Map(),
    }));
  }
}

/** One attempt at an evaluation, and what it found missing. It evaluates one variable set at a time. */
export class EvaluationPass implements EvaluationContext {
  readonly outer: unknown[] = [];
  readonly missing: Set<Missing> = new Set();
  readonly slicer: TimeSlicer;
  readonly context: Context;
  misses = 0;
  set = 0;

  constructor(readonly evaluator: Evaluator) {
    this.slicer = evaluator.bindings.slicer;
    this.context = evaluator.bindings.context;
  }

  get fieldArguments(): FieldArguments {
    return this.evaluator.bindings.fieldArguments(this.set);
  }

  forSet(set: number): this {
    this.set = set;
    return this;
  }

  miss(missing: Missing): undefined {
    this.misses++;
    this.missing.add(missing);
  }

  constant(id: number): BoundConstant {
    return constantAt(this.evaluator.bindings.constants, id, this.set);
  }

  typeOf(column: Pick<ColumnRef, "columnType" | "origin">): ColumnType {
    return this.evaluator.typeOf(column);
  }

  relatedRows(join: Join, row: unknown): MaybePromise<Rows> {
    return this.evaluator.relatedRows(join, row, this);
  }

  resolveField(step: FieldAccess, row: object, make: () => unknown): unknown {
    return this.evaluator.resolveField(step, row, make, this);
  }

  countVisits(rows: number): void {
    this.evaluator.countVisits(rows);
  }
}
