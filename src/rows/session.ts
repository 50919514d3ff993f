import { Encoding } from "../codec/encoding.ts";
import { inside, Mismatch, resultError } from "../codec/mismatch.ts";
import { UnprocessableContent } from "../library/errors.ts";
import { type JsonObject, put } from "../text/json.ts";
import { encodeAggregate } from "./aggregates.ts";
import { listOf } from "./evaluate.ts";
import { Finder } from "./finder.ts";
import { combine, type Key } from "./forms.ts";
import type { Bindings } from "./memory.ts";
import type { Planner } from "./planner.ts";
import type { Aggregates, Subquery } from "./query.ts";
import type { Shelf } from "./shelf.ts";
import { type Found, type Job, NO_ROWS } from "./sources.ts";

/** Rows in one reply, at all levels together. Relationships multiply. */
const MAX_REPLY_ROWS = 5_000_000;

/** A row set that is in the reply already, and still empty. `weight` is how often it stands there. */
interface Request {
  readonly value: unknown;
  readonly set: number;
  readonly weight: number;
  readonly rowSet: JsonObject;
}

/** The row sets of one request. They are filled in level by level, so a level costs one fetch however many rows it has. */
export class Session {
  readonly finder: Finder;
  readonly #open = new Map<Subquery, Request[]>();
  #rows = 0;

  constructor(readonly planner: Planner, shelf: Shelf, readonly bindings: Bindings, readonly role: string | undefined) {
    this.finder = new Finder(planner, shelf, bindings);
  }

  /** The row set of a subquery for a row, or of a nested list for that list. `fill` fills it. */
  open(subquery: Subquery, value: unknown, set: number, weight: number = 1): JsonObject | null {
    if (!subquery.link && (value === null || value === undefined)) return null;
    const rowSet = {};
    const requests = this.#open.get(subquery) ?? this.#open.set(subquery, []).get(subquery)!;
    requests.push({ value: subquery.link ? value : listOf(value), set, weight, rowSet });
    return rowSet;
  }

  /** What an encoder calls for a subquery's field. */
  follower(set: number, weight?: number): NonNullable<Encoding["follow"]> {
    return (id, value) => this.open(this.planner.subqueries[id]!, value, set, weight);
  }

  async fill(): Promise<void> {
    // A subquery's rows open only subqueries inside it, which a Map's iterator then visits.
    for (const [subquery, requests] of this.#open) {
      this.#open.delete(subquery);
      try {
        await this.#answer(subquery, requests);
      } catch (thrown) {
        throw thrown instanceof Mismatch
          ? resultError(subquery.link?.target.name ?? subquery.query.row.name, thrown)
          : thrown;
      }
    }
  }

  async #answer(subquery: Subquery, requests: readonly Request[]): Promise<void> {
    const groups = await this.#group(subquery, requests);
    const found = await this.finder.find(subquery.link, subquery.query, groups.map(({ job }) => job));
    const pending: unknown[] = [];
    groups.forEach(({ job, members }, at) => {
      const weight = members.reduce((sum, member) => sum + member.weight, 0);
      const encoded = this.#encode(subquery, found[at]!, job.set, weight, pending);
      for (const { rowSet } of members) Object.assign(rowSet, encoded);
    });
    await Promise.all(pending);
  }

  /** Rows with the same keys have the same answer, which is found and encoded once. */
  async #group({ link }: Subquery, requests: readonly Request[]): Promise<{ job: Job; members: Request[] }[]> {
    if (!link) {
      const present = (list: unknown): unknown[] =>
        (list as unknown[]).filter((item) => item !== null && item !== undefined);
      return requests.map((request) => ({
        job: { source: { kind: "rows", rows: present(request.value) }, keys: [], set: request.set },
        members: [request],
      }));
    }
    const { memory } = this.finder;
    const addresses = await memory.settle(() => requests.map(({ value, set }) => memory.address(link, value, set)));
    const bySource = new Map<object, Map<Key | null, { job: Job; members: Request[] }>>();
    requests.forEach((request, at) => {
      const { slot, keys } = addresses[at]!;
      const job: Job = { source: keys ? slot.source! : NO_ROWS, keys: keys ?? [], set: request.set };
      const byKey = bySource.get(job.source) ?? bySource.set(job.source, new Map()).get(job.source)!;
      const key = combine(this.bindings.constants.length > 1 ? [job.set, ...job.keys] : job.keys);
      const group = byKey.get(key);
      if (group) group.members.push(request);
      else byKey.set(key, { job, members: [request] });
    });
    return [...bySource.values()].flatMap((byKey) => [...byKey.values()]);
  }

  #encode(
    { query: { encoder, aggregates, grouping } }: Subquery,
    found: Found,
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
          value === null ? null : grouping.dimensions[i]!.form.encode(value)
        ),
        aggregates: encodeAll(grouping.aggregates, group.aggregates),
      }));
    }
    if (!encoder) return rowSet;
    const { context, fieldArguments } = this.bindings;
    const state = encoder.stateful
      ? new Encoding(this.role, context, fieldArguments(set), undefined, this.follower(set, weight))
      : undefined;
    const rows: unknown[] = rowSet.rows = [];
    try {
      for (const row of found.rows) rows.push(encoder.encode(row, 0, state));
    } catch (thrown) {
      throw inside(thrown, rows.length);
    }
    const done = state?.complete(rows);
    if (done instanceof Promise) {
      done.catch(() => {}); // A throw from a later row set would leave it unawaited.
      pending.push(done);
    }
    return rowSet;
  }
}

function encodeAll(aggregates: Aggregates, values: readonly unknown[]): JsonObject {
  const encoded: JsonObject = {};
  aggregates.forEach(([alias, aggregate], i) => put(encoded, alias, encodeAggregate(aggregate, values[i])));
  return encoded;
}
