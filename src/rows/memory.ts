import type { Encoding } from "../codec/encoding.ts";
import { UnprocessableContent } from "../library/errors.ts";
import { isThenable } from "../timing/eventually.ts";
import type { Bound } from "./constants.ts";
import type { Environment } from "./evaluate.ts";
import { combine, type Key } from "./forms.ts";
import { type Address, addresser, type Index, indexRows } from "./joins.ts";
import type { Column, Link, Step } from "./query.ts";
import type { Shelf, Slot } from "./shelf.ts";
import type { Job } from "./sources.ts";

/** Rows that one request may visit on behalf of other rows. Nested `exists` multiply, and nothing else runs meanwhile. */
const MAX_VISITS = 200_000_000;

export interface Bindings {
  readonly constants: readonly (readonly Bound[])[];
  readonly fieldArguments: (set: number) => Encoding["fieldArguments"];
  readonly context: Encoding["context"];
}

/** Fetches the rows that match each job's keys from a database. */
export type Fetch = (link: Link, jobs: readonly Job[]) => Promise<(readonly unknown[])[]>;

interface Lookup {
  readonly address: ReturnType<typeof addresser>;
  /** Rows from a database, by slot and key. An entry with no rows has been asked for. */
  readonly fetched: Map<Slot, Map<Key | null, { rows?: readonly unknown[] }>>;
  readonly wanted: { job: Job; entry: { rows?: readonly unknown[] } }[];
}

const NONE: readonly unknown[] = [];
const obtain = <K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V => {
  let value = map.get(key);
  if (value === undefined) map.set(key, value = make());
  return value;
};

/** What the evaluation of one request has at hand, and what it still waits for. Its user runs one `settle` at a time. */
export class Memory {
  readonly #environments: Environment[] = [];
  readonly #lookups = new Map<Link, Lookup>();
  readonly #indexes = new Map<object, Map<object, Index>>();
  readonly #settled = new Map<Step, Map<unknown, WeakMap<object, { value: unknown; isOpen: boolean }>>>();
  #promises: Promise<unknown>[] = [];
  #misses = 0;
  #visits = 0;

  constructor(readonly shelf: Shelf, readonly bindings: Bindings, readonly fetch: Fetch) {}

  environment(set: number): Environment {
    const { constants, fieldArguments, context } = this.bindings;
    return this.#environments[set] ??= {
      constants: constants[set]!,
      fieldArguments: fieldArguments(set),
      context,
      outer: [],
      related: (link, row) => this.#related(link, row, set),
      settled: (step, row, make) => this.#settle(step, row, make, set),
      spend: (rows) => {
        if ((this.#visits += rows) <= MAX_VISITS) return;
        throw new UnprocessableContent(
          `The query visits more related rows than the limit of ${MAX_VISITS}; narrow it, or join on a column`,
        );
      },
    };
  }

  /** Runs `evaluate` until it gets through without wanting anything, and fetches what it wanted in between. */
  async settle<T>(evaluate: () => T): Promise<T> {
    for (;;) {
      this.#misses = 0;
      const result = evaluate();
      if (this.#misses === 0) return result;
      await Promise.all([...this.#promises.splice(0), this.shelf.fill()]);
      for (const [link, { wanted }] of this.#lookups) {
        const batch = wanted.splice(0);
        if (batch.length > 0) {
          (await this.fetch(link, batch.map(({ job }) => job))).forEach((rows, i) => batch[i]!.entry.rows = rows);
        }
      }
    }
  }

  /** Where the rows that `row` is linked to are. Nothing, while that depends on a value that is not there yet. */
  address(link: Link, row: unknown, set: number): Address | undefined {
    const before = this.#misses;
    const address = this.#lookup(link).address(row, this.environment(set), set, () => this.#misses === before);
    if (address && !address.slot.source) this.#misses++;
    return address?.slot.source && address;
  }

  /** Those of `rows` whose `columns` have `keys`. `owner` stands for the columns. */
  matching(
    rows: readonly unknown[],
    owner: object,
    columns: () => readonly Column[],
    keys: readonly Key[],
    set: number,
  ): readonly unknown[] {
    if (keys.length === 0) return rows;
    const indexes = obtain(this.#indexes, rows, () => new Map<object, Index>());
    let index = indexes.get(owner);
    if (!index) {
      const before = this.#misses;
      index = indexRows(rows, columns(), this.environment(set));
      if (this.#misses === before) indexes.set(owner, index);
    }
    return index.get(combine(keys)) ?? NONE;
  }

  #lookup(link: Link): Lookup {
    return obtain(
      this.#lookups,
      link,
      () => ({ address: addresser(link, this.shelf), fetched: new Map(), wanted: [] }),
    );
  }

  #related(link: Link, row: unknown, set: number): readonly unknown[] {
    const { slot, keys } = this.address(link, row, set) ?? {};
    if (!slot || !keys) return NONE;
    const source = slot.source!;
    if (source.kind === "rows") {
      return this.matching(
        source.rows,
        link,
        () => link.pairs.map(({ target }) => target),
        keys,
        set,
      );
    }
    const { fetched, wanted } = this.#lookup(link);
    const entry = obtain(obtain(fetched, slot, () => new Map()), combine(keys), () => {
      const entry = {};
      wanted.push({ job: { source, keys, set }, entry });
      return entry;
    }) as { rows?: readonly unknown[] };
    if (!entry.rows) this.#misses++;
    return entry.rows ?? NONE;
  }

  #settle(step: Step, row: object, make: () => unknown, set: number): unknown {
    const given = step.slot === undefined ? undefined : this.environment(set).fieldArguments[step.slot];
    const values = obtain(obtain(this.#settled, step, () => new Map()), given, () => new WeakMap());
    const entry = obtain(values, row, () => {
      const made = make();
      if (!isThenable(made)) return { value: made ?? null, isOpen: false };
      const open = { value: null as unknown, isOpen: true };
      const done = Promise.resolve(made).then((value) => Object.assign(open, { value: value ?? null, isOpen: false }));
      done.catch(() => {}); // A throw further on in this pass would leave it unawaited.
      this.#promises.push(done);
      return open;
    }) as { value: unknown; isOpen: boolean };
    if (entry.isOpen) this.#misses++;
    return entry.value;
  }
}
