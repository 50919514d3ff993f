// A collection may return rows that it, or its ORM, has already read from the database. Drivers give a `numeric` as a
// string, which must not be compared as text, so the fields of such rows are traced back to the columns that were read.
import { AsyncLocalStorage } from "node:async_hooks";
import { leafCodecOf } from "../codec/leaf.ts";
import type { Definitions, Field } from "../manifest/types.ts";
import { objectTypeOf, unwrapType } from "../manifest/walk.ts";
import type { StoredType } from "./column_type.ts";
import type { TimeSlicer } from "./time_slicer.ts";

/** A database type that may be declared as a string, but that does not compare as text. */
export interface FetchedType {
  readonly stored: StoredType;
  /** Whether a value is still as the driver gave it. */
  readonly fits: (value: unknown) => boolean;
}

interface FetchedColumn {
  readonly name: string;
  readonly type: FetchedType | undefined;
  /** Its first distinct values. */
  readonly sample: Set<unknown>;
  rowCount: number;
}

const MAX_COLUMNS = 1000;
const MAX_SAMPLE_SIZE = 256;

const normalizeName = (name: string): string => name.replaceAll("_", "").toLowerCase();

function addValue(values: { add(value: unknown): unknown }, value: unknown): void {
  if (Array.isArray(value)) value.forEach((item) => addValue(values, item));
  else if (value !== null && value !== undefined) values.add(typeof value === "bigint" ? String(value) : value);
}

/** The columns that the calls of one collection have read. It keeps only a sample of their values. */
export class FetchedColumns {
  readonly #columns = new Map<string, FetchedColumn>();

  get isEmpty(): boolean {
    return this.#columns.size === 0;
  }

  /** Columns with one `key` are the same column in several results. */
  add(key: string, name: string, type: FetchedType | undefined, count: number, at: (row: number) => unknown): void {
    if (!this.#columns.has(key) && this.#columns.size >= MAX_COLUMNS) return;
    const column = this.#columns.getOrInsertComputed(
      key,
      () => ({ name: normalizeName(name), type, sample: new Set(), rowCount: 0 }),
    );
    column.rowCount += count;
    for (let i = 0; i < count && column.sample.size < MAX_SAMPLE_SIZE; i++) addValue(column.sample, at(i));
  }

  /** How the string fields of `rows` compare, by dotted path. A field that cannot be traced is left out. */
  async storedTypes(
    rows: readonly unknown[],
    fields: readonly Field[],
    types: Definitions,
    slicer: TimeSlicer,
    parent?: string,
  ): Promise<[string, StoredType][]> {
    const found: [string, StoredType][] = [];
    for (const { name, type, computed } of fields) {
      if (computed) continue;
      const declared = unwrapType(type);
      const item = declared.kind === "array" ? unwrapType(declared.of) : declared;
      const get = (row: unknown): unknown => (row as Record<string, unknown> | null | undefined)?.[name];
      if (leafCodecOf(item, types, "encode")?.scalar === "string") {
        const stored = await this.#trace(normalizeName(name), rows, get, slicer);
        if (stored) found.push([parent ? `${parent}.${name}` : name, stored]);
      } else if (!parent && declared === item) {
        // A Drizzle join nests each table's columns in an object.
        const members = objectTypeOf(declared, types)?.fields;
        if (members) found.push(...await this.storedTypes(await slicer.map(rows, get), members, types, slicer, name));
      }
    }
    return found;
  }

  /** A field comes from a column that has its values, and either its name or as many rows. */
  async #trace(
    name: string,
    rows: readonly unknown[],
    get: (row: unknown) => unknown,
    slicer: TimeSlicer,
  ): Promise<StoredType | undefined> {
    const likely = [...this.#columns.values()].filter((each) => each.name === name || each.rowCount === rows.length);
    if (!likely.some(({ type }) => type)) return undefined;
    const values = new Set<unknown>();
    await slicer.some(rows.length, (i) => (addValue(values, get(rows[i])), values.size >= MAX_SAMPLE_SIZE));
    const sources = likely.filter(({ name: column, sample }) =>
      sample.size < MAX_SAMPLE_SIZE ? values.isSubsetOf(sample) : column === name || !values.isDisjointFrom(sample)
    );
    const named = sources.filter((column) => column.name === name);
    const [type, ...others] = new Set((named.length > 0 ? named : sources).map(({ type }) => type));
    if (!type || others.length > 0 || values.size === 0) return undefined;
    let fits = true;
    const check = { add: (value: unknown) => fits &&= type.fits(value) };
    await slicer.some(rows.length, (i) => (addValue(check, get(rows[i])), !fits), 4);
    return fits ? type.stored : undefined;
  }
}

/** Set while a collection is being called. */
export const runningCollection: AsyncLocalStorage<FetchedColumns> = new AsyncLocalStorage();
