import { type JsonObject, put } from "../base/json.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { EncodeState } from "../codec/encode_state.ts";
import type { Encoder } from "../codec/encoder.ts";
import { prependPath, resultError, TypeMismatch } from "../codec/mismatch.ts";
import { CONTAINER_WORDS, type ReplyBudget } from "../codec/reply_budget.ts";
import { UnprocessableContent } from "../library/errors.ts";
import { compositeKey, type SortKey } from "./column_type.ts";
import { encodeAggregate } from "./memory/aggregates.ts";
import { toList } from "./memory/columns.ts";
import { withoutNulls } from "./memory/expressions.ts";
import type { Grouping, NamedAggregates, RowQuery, Subquery } from "./plan/query.ts";
import type { QueryExecutor } from "./query_executor.ts";
import type { GroupResult, RowSetRequest, RowSetResult, RowSource } from "./row_source.ts";

/** Counted over all levels of a reply. */
const MAX_REPLY_ROWS = 5_000_000;

/** The heap that a row set takes from its request to its resolution, in 8-byte words. */
const ROW_SET_WORDS = 22;

/** Row sets that are resolved together. It bounds the working memory of a level. */
const MAX_BATCH_SIZE = 50_000;

/** An empty row set that is already in the reply, `weight` times. */
interface PendingRowSet {
  readonly parent: unknown;
  readonly set: number;
  readonly weight: number;
  readonly rowSet: JsonObject;
}

/** Row sets that have the same source and keys, and so are computed and encoded once. */
interface SharedRowSet extends RowSetRequest {
  readonly rowSets: JsonObject[];
  weight: number;
}

/** Fills in row sets breadth first, so each level costs one fetch. */
export class RowSetResolver {
  readonly #pending = new Map<Subquery, PendingRowSet[]>();
  #rows = 0;

  constructor(readonly executor: QueryExecutor, readonly role: string | undefined, readonly budget: ReplyBudget) {}

  /** Returns an empty row set for a parent row or a nested list. `resolve` fills it in. */
  request(subquery: Subquery, parent: unknown, set: number, weight: number = 1): JsonObject | null {
    if (!subquery.join && (parent === null || parent === undefined)) return null;
    this.budget.charge(weight * (subquery.query.encoder ? '{"rows":[]}' : "{}").length, ROW_SET_WORDS);
    const rowSet = {};
    const pending = this.#pending.get(subquery) ?? this.#pending.set(subquery, []).get(subquery)!;
    pending.push({ parent: subquery.join ? parent : toList(parent), set, weight, rowSet });
    return rowSet;
  }

  /** The encoder's callback for subquery fields. */
  follower(set: number, weight?: number): NonNullable<EncodeState["follow"]> {
    return (id, parent) => this.request(this.executor.planner.subqueries[id]!, parent, set, weight);
  }

  async resolve(): Promise<void> {
    // The iterator also visits the nested subqueries that this loop adds.
    for (const [subquery, pending] of this.#pending) {
      this.#pending.delete(subquery);
      const { join, query } = subquery;
      try {
        while (pending.length > 0) await this.#resolveBatch(subquery, pending.splice(0, MAX_BATCH_SIZE));
      } catch (thrown) {
        this.executor.bindings.slicer.stop(thrown);
        throw thrown instanceof TypeMismatch ? resultError(join?.target.name ?? query.row.name, thrown) : thrown;
      }
    }
  }

  async #resolveBatch(subquery: Subquery, pending: readonly PendingRowSet[]): Promise<void> {
    const { join, query } = subquery;
    const shared = await this.#share(subquery, pending);
    const encoding: Promise<unknown>[] = [];
    const emit = (i: number, result: RowSetResult): MaybePromise<void> =>
      this.#encode(query, result, shared[i]!, encoding);
    await this.executor.execute(join, query, shared, query.encoder !== undefined, emit);
    if (encoding.length > 0) await Promise.all(encoding);
  }

  async #share({ join, query }: Subquery, pending: readonly PendingRowSet[]): Promise<SharedRowSet[]> {
    const { evaluator, loader, bindings: { slicer } } = this.executor;
    if (!join) {
      return await slicer.map(pending, ({ parent, set, weight, rowSet }): SharedRowSet => (
        { source: { kind: "rows", rows: withoutNulls(parent as unknown[]) }, keys: [], set, weight, rowSets: [rowSet] }
      ), 16);
    }
    const isPaged = this.executor.beginPage(join, query);
    const targets = await evaluator.evaluate((pass) =>
      slicer.map(pending, ({ parent, set }) => evaluator.joinTarget(join, parent, pass.forSet(set))!, 16)
    );
    if (isPaged) loader.endPage(join);
    const shared: SharedRowSet[] = [];
    const bySource = new Map<RowSource, Map<SortKey | null, SharedRowSet>>();
    const add = (i: number): void => {
      const [{ source, keys, set }, { rowSet, weight }] = [targets[i]!, pending[i]!];
      const byKey = bySource.get(source) ?? bySource.set(source, new Map()).get(source)!;
      const key = keys.length === 0 ? set : compositeKey(loader.sets.length > 1 ? [set, ...keys] : keys);
      const known = byKey.get(key);
      if (!known) return void byKey.set(key, shared[shared.length] = { source, keys, set, weight, rowSets: [rowSet] });
      known.rowSets.push(rowSet);
      known.weight += weight;
    };
    return slicer.each(pending.length, add, 16, () => shared);
  }

  /** Adds to `encoding` what is still being encoded, such as async fields. */
  #encode(
    { encoder, aggregates, grouping }: RowQuery,
    result: RowSetResult,
    { set, weight, rowSets }: SharedRowSet,
    encoding: Promise<unknown>[],
  ): MaybePromise<void> {
    if ((this.#rows += weight * ((encoder ? result.rows.length : 0) + (result.groups?.length ?? 0))) > MAX_REPLY_ROWS) {
      throw new UnprocessableContent(
        `The reply would have more rows than the limit of ${MAX_REPLY_ROWS}; ask for a page with limit`,
      );
    }
    const { context, fieldArguments, slicer } = this.executor.bindings;
    const [budget, bytesBefore] = [this.budget.times(weight), this.budget.bytes];
    const parts: JsonObject = {};
    const groups: unknown[] = [];
    if (aggregates) parts.aggregates = encodeAggregates(aggregates, result.aggregates!, budget);
    if (grouping) parts.groups = groups;
    if (encoder) {
      const rows = parts.rows = new Array(result.rows.length);
      const state = new EncodeState({
        role: this.role,
        context,
        budget,
        fieldArguments: fieldArguments(set),
        follow: this.follower(set, weight),
      });
      const done = state.run({ ...encoder, encode: () => encodeRows(encoder, result.rows, rows, state) }, result.rows);
      if (done instanceof Promise) {
        done.catch(() => {}); // Avoid an unhandled rejection if a later row set throws.
        encoding.push(done);
      }
    }
    for (const rowSet of rowSets) Object.assign(rowSet, parts);
    slicer.add((this.budget.bytes - bytesBefore) / weight / 8 + rowSets.length);
    if (!grouping) return;
    const add = (i: number): void => void groups.push(encodeGroup(grouping, result.groups![i]!, budget));
    return slicer.each(result.groups!.length, add, 8 * (1 + grouping.aggregates.length), () => {});
  }
}

function encodeRows({ encode }: Encoder, rows: readonly unknown[], out: unknown[], state: EncodeState): unknown[] {
  let i = 0;
  try {
    for (; i < rows.length; i++) {
      state.budget.charge(i === 0 ? 0 : 1, 1);
      if (state.mustPostpone()) return state.postpone(rows, out, i, 0, encode);
      out[i] = encode(rows[i], 0, state);
    }
    return out;
  } catch (thrown) {
    throw prependPath(thrown, i);
  }
}

const sizeOf = (json: unknown): number =>
  typeof json === "string" ? json.length + 2 : typeof json === "object" ? JSON.stringify(json).length : 1;

function encodeAggregates(aggregates: NamedAggregates, values: readonly unknown[], budget: ReplyBudget): JsonObject {
  const encoded: JsonObject = {};
  let bytes = '"aggregates":{}'.length;
  aggregates.forEach(([alias, aggregate], i) => {
    const value = encodeAggregate(aggregate, values[i]);
    bytes += alias.length + 3 + sizeOf(value);
    put(encoded, alias, value);
  });
  budget.charge(bytes, CONTAINER_WORDS + 8 * aggregates.length);
  return encoded;
}

function encodeGroup(grouping: Grouping, group: GroupResult, budget: ReplyBudget): JsonObject {
  const dimensions = group.dimensions.map((value, i) =>
    value === null ? null : grouping.dimensions[i]!.columnType.encode(value)
  );
  budget.charge(
    dimensions.reduce<number>((sum, value) => sum + sizeOf(value), '{"dimensions":[],}'.length),
    3 * CONTAINER_WORDS + dimensions.length,
  );
  return { dimensions, aggregates: encodeAggregates(grouping.aggregates, group.aggregates, budget) };
}
