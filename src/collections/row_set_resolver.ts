import { EncodeState } from "../codec/encode_state.ts";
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

/** Rows in one reply, at all levels together. Relationships multiply. */
const MAX_REPLY_ROWS = 5_000_000;

/** A row set that is in the reply already, and still empty. `weight` is how often it stands there. */
interface PendingRowSet {
  readonly value: unknown;
  readonly set: number;
  readonly weight: number;
  readonly rowSet: JsonObject;
}

/** The row sets of one request. They are filled in level by level, so a level costs one fetch however many rows it has. */
export class RowSetResolver {
  readonly executor: QueryExecutor;
  readonly #open = new Map<Subquery, PendingRowSet[]>();
  #rows = 0;

  constructor(
    readonly planner: QueryPlanner,
    shelf: CollectionLoader,
    readonly bindings: QueryBindings,
    readonly role: string | undefined,
  ) {
    this.executor = new QueryExecutor(planner, shelf, bindings);
  }

  /** The row set of a subquery for a row, or of a nested list for that list. `fill` fills it. */
  request(subquery: Subquery, value: unknown, set: number, weight: number = 1): JsonObject | null {
    if (!subquery.join && (value === null || value === undefined)) return null;
    const rowSet = {};
    const requests = this.#open.get(subquery) ?? this.#open.set(subquery, []).get(subquery)!;
    requests.push({ value: subquery.join ? value : toList(value), set, weight, rowSet });
    return rowSet;
  }

  /** What an encoder calls for a subquery's field. */
  follower(set: number, weight?: number): NonNullable<EncodeState["follow"]> {
    return (id, value) => this.request(this.planner.subqueries[id]!, value, set, weight);
  }

  async resolve(): Promise<void> {
    // A subquery's rows open only subqueries inside it, which a Map's iterator then visits.
    for (const [subquery, requests] of this.#open) {
      this.#open.delete(subquery);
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
    const found = await this.executor.execute(subquery.join, subquery.query, groups.map(({ job }) => job));
    const pending: unknown[] = [];
    groups.forEach(({ job, members }, at) => {
      const weight = members.reduce((sum, member) => sum + member.weight, 0);
      const encoded = this.#encode(subquery, found[at]!, job.set, weight, pending);
      for (const { rowSet } of members) Object.assign(rowSet, encoded);
    });
    await Promise.all(pending);
  }

  /** Rows with the same keys have the same answer, which is found and encoded once. */
  async #group(
    { join: link }: Subquery,
    requests: readonly PendingRowSet[],
  ): Promise<{ job: RowSetRequest; members: PendingRowSet[] }[]> {
    if (!link) {
      const present = (list: unknown): unknown[] =>
        (list as unknown[]).filter((item) => item !== null && item !== undefined);
      return requests.map((request) => ({
        job: { source: { kind: "rows", rows: present(request.value) }, keys: [], set: request.set },
        members: [request],
      }));
    }
    const { evaluator: memory } = this.executor;
    const addresses = await memory.evaluate(() =>
      requests.map(({ value, set }) => memory.joinTarget(link, value, set))
    );
    const bySource = new Map<object, Map<SortKey | null, { job: RowSetRequest; members: PendingRowSet[] }>>();
    requests.forEach((request, at) => {
      const { call: slot, keys } = addresses[at]!;
      const job: RowSetRequest = { source: keys ? slot.source! : NO_ROWS, keys: keys ?? [], set: request.set };
      const byKey = bySource.get(job.source) ?? bySource.set(job.source, new Map()).get(job.source)!;
      const key = compositeKey(this.bindings.constants.length > 1 ? [job.set, ...job.keys] : job.keys);
      const group = byKey.get(key);
      if (group) group.members.push(request);
      else byKey.set(key, { job, members: [request] });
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
    const state = encoder.stateful
      ? new EncodeState(this.role, context, fieldArguments(set), undefined, this.follower(set, weight))
      : undefined;
    const rows: unknown[] = rowSet.rows = [];
    try {
      for (const row of found.rows) rows.push(encoder.encode(row, 0, state));
    } catch (thrown) {
      throw prependPath(thrown, rows.length);
    }
    const done = state?.complete(rows);
    if (done instanceof Promise) {
      done.catch(() => {}); // A throw from a later row set would leave it unawaited.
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
