import { type EncodeState, encodeValue } from "../codec/encode_state.ts";
import { prependPath, resultError, TypeMismatch } from "../codec/mismatch.ts";
import { UnprocessableContent } from "../library/errors.ts";
import { type JsonObject, put } from "../base/json.ts";
import { encodeAggregate } from "./memory/aggregates.ts";
import { toList } from "./memory/expressions.ts";
import { QueryExecutor } from "./query_executor.ts";
import { compositeKey, type SortKey } from "./column_type.ts";
import type { QueryBindings } from "./memory/evaluator.ts";
import type { QueryPlanner } from "./plan/planner.ts";
import type { NamedAggregates, Subquery } from "./plan/query.ts";
import type { CollectionLoader } from "./collection_loader.ts";
import { NO_ROWS, type RowSetRequest, type RowSetResult } from "./row_source.ts";

/** Counted over all levels of a reply. */
const MAX_REPLY_ROWS = 5_000_000;

/** An empty row set that is already in the reply, `weight` times. */
interface PendingRowSet {
  readonly value: unknown;
  readonly set: number;
  readonly weight: number;
  readonly rowSet: JsonObject;
}

/** Fills in row sets breadth first, so each level costs one fetch. */
export class RowSetResolver {
  readonly executor: QueryExecutor;
  readonly #pending = new Map<Subquery, PendingRowSet[]>();
  #rows = 0;

  constructor(
    readonly planner: QueryPlanner,
    loader: CollectionLoader,
    readonly bindings: QueryBindings,
    readonly role: string | undefined,
  ) {
    this.executor = new QueryExecutor(planner, loader, bindings);
  }

  /** Returns an empty row set for a parent row or a nested list. `resolve` fills it in. */
  request(subquery: Subquery, value: unknown, set: number, weight: number = 1): JsonObject | null {
    if (!subquery.join && (value === null || value === undefined)) return null;
    const rowSet = {};
    const requests = this.#pending.get(subquery) ?? this.#pending.set(subquery, []).get(subquery)!;
    requests.push({ value: subquery.join ? value : toList(value), set, weight, rowSet });
    return rowSet;
  }

  /** The encoder's callback for subquery fields. */
  follower(set: number, weight?: number): NonNullable<EncodeState["follow"]> {
    return (id, value) => this.request(this.planner.subqueries[id]!, value, set, weight);
  }

  async resolve(): Promise<void> {
    // The iterator also visits the nested subqueries that this loop adds.
    for (const [subquery, requests] of this.#pending) {
      this.#pending.delete(subquery);
      try {
        await this.#answer(subquery, requests);
      } catch (thrown) {
        throw thrown instanceof TypeMismatch
          ? resultError(subquery.join?.target.name ?? subquery.query.row.name, thrown)
          : thrown;
      }
    }
  }

  async #answer(subquery: Subquery, requests: readonly PendingRowSet[]): Promise<void> {
    const groups = await this.#group(subquery, requests);
    const found = await this.executor.execute(subquery.join, subquery.query, groups.map(({ wanted }) => wanted));
    const pending: unknown[] = [];
    groups.forEach(({ wanted, members }, at) => {
      const weight = members.reduce((sum, member) => sum + member.weight, 0);
      const encoded = this.#encode(subquery, found[at]!, wanted.set, weight, pending);
      for (const { rowSet } of members) Object.assign(rowSet, encoded);
    });
    await Promise.all(pending);
  }

  /** Deduplicates row sets that have the same source and keys. */
  async #group(
    { join }: Subquery,
    requests: readonly PendingRowSet[],
  ): Promise<{ wanted: RowSetRequest; members: PendingRowSet[] }[]> {
    if (!join) {
      const present = (list: unknown): unknown[] =>
        (list as unknown[]).filter((item) => item !== null && item !== undefined);
      return requests.map((request) => ({
        wanted: { source: { kind: "rows", rows: present(request.value) }, keys: [], set: request.set },
        members: [request],
      }));
    }
    const { evaluator } = this.executor;
    const targets = await evaluator.evaluate(() =>
      requests.map(({ value, set }) => evaluator.joinTarget(join, value, set))
    );
    const bySource = new Map<object, Map<SortKey | null, { wanted: RowSetRequest; members: PendingRowSet[] }>>();
    requests.forEach((request, at) => {
      const { call, keys } = targets[at]!;
      const wanted: RowSetRequest = { source: keys ? call.source! : NO_ROWS, keys: keys ?? [], set: request.set };
      const byKey = bySource.get(wanted.source) ?? bySource.set(wanted.source, new Map()).get(wanted.source)!;
      const key = compositeKey(this.bindings.constants.length > 1 ? [wanted.set, ...wanted.keys] : wanted.keys);
      const group = byKey.get(key);
      if (group) group.members.push(request);
      else byKey.set(key, { wanted, members: [request] });
    });
    return [...bySource.values()].flatMap((byKey) => [...byKey.values()]);
  }

  #encode(
    { query: { encoder, aggregates, grouping } }: Subquery,
    found: RowSetResult,
    set: number,
    weight: number,
    pending: unknown[],
  ): JsonObject {
    if ((this.#rows += weight * ((encoder ? found.rows.length : 0) + (found.groups?.length ?? 0))) > MAX_REPLY_ROWS) {
      throw new UnprocessableContent(
        `The reply would have more rows than the limit of ${MAX_REPLY_ROWS}; ask for a page with limit`,
      );
    }
    const rowSet: JsonObject = {};
    if (aggregates) rowSet.aggregates = encodeAll(aggregates, found.aggregates!);
    if (grouping) {
      rowSet.groups = found.groups!.map((group) => ({
        dimensions: group.dimensions.map((value, i) =>
          value === null ? null : grouping.dimensions[i]!.columnType.encode(value)
        ),
        aggregates: encodeAll(grouping.aggregates, group.aggregates),
      }));
    }
    if (!encoder) return rowSet;
    const { context, fieldArguments } = this.bindings;
    const rows: unknown[] = rowSet.rows = [];
    const encode: typeof encoder.encode = (_, depth, state) => {
      try {
        for (const row of found.rows) rows.push(encoder.encode(row, depth, state));
      } catch (thrown) {
        throw prependPath(thrown, rows.length);
      }
      return rows;
    };
    const options = {
      role: this.role,
      context,
      fieldArguments: fieldArguments(set),
      follow: this.follower(set, weight),
    };
    const done = encodeValue({ ...encoder, encode }, found.rows, options);
    if (done instanceof Promise) {
      done.catch(() => {}); // Avoid an unhandled rejection if a later row set throws.
      pending.push(done);
    }
    return rowSet;
  }
}

function encodeAll(aggregates: NamedAggregates, values: readonly unknown[]): JsonObject {
  const encoded: JsonObject = {};
  aggregates.forEach(([alias, aggregate], i) => put(encoded, alias, encodeAggregate(aggregate, values[i])));
  return encoded;
}
