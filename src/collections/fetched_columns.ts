// A collection may return rows that it, or its ORM, has already read from the database. Drivers give a `numeric` or an
// enum as a string, which must not be compared as text, so the results that it reads are kept while it runs.
import { AsyncLocalStorage } from "node:async_hooks";
import type { SortKey, StoredType } from "./column_type.ts";
import type { TimeSlicer } from "./time_slicer.ts";

/** A database type that may be declared as a string, but that does not compare as text. */
export interface FetchedType {
  readonly stored: StoredType;
  /** Whether the text is a value of the type. */
  readonly fits: (text: string) => boolean;
  /** Equal for a value and what a function may have reformatted it to. The default is the sort key. */
  readonly identify?: (text: string) => SortKey;
  /** A type of the same order, for values that a function has computed from the column. */
  readonly wider?: FetchedType;
  /** Only the database can read its values. */
  readonly isOpaque?: boolean;
}

export interface FetchedColumn {
  /** Missing for text. */
  readonly type?: FetchedType;
  /** Gives the values inside an array or JSON. */
  readonly split?: (text: string) => readonly string[];
}

/** The result of one statement, as the database's text. */
export interface FetchedResult {
  /** Equal for results that have the same columns. */
  readonly key: string;
  readonly names: readonly string[];
  readonly rows: readonly (readonly (string | null)[])[];
  /** A column counts as several if it holds values of several types. */
  describe(index: number): Promise<readonly FetchedColumn[]>;
  /** A copy that holds nothing of the request, and that looks its types up again. */
  withoutRows(): FetchedResult;
}

/** How well a column explains a sample of a field's values. */
export interface ColumnMatch {
  readonly type: FetchedType | undefined;
  /** How many of the values it has, with the same text. */
  readonly exact: number;
  /** How many it has in any spelling. */
  readonly equal: number;
  /** It begins with these values, and no others. */
  readonly isAligned: boolean;
}

const MAX_RESULT_SHAPES = 64;

/** Past this, later results count only by their column names. */
const MAX_KEPT_VALUES = 1_000_000;

const normalizeName = (name: string): string => name.replaceAll("_", "").toLowerCase();

/** The results that the calls of one collection have read. */
export class FetchedColumns {
  /** By key. */
  readonly #results = new Map<string, FetchedResult[]>();
  #keptValues = 0;

  /** `earlier` has the columns of earlier requests, by key, since the function may have cached their rows. */
  constructor(private readonly earlier: Map<string, FetchedResult>, private keepsRows: boolean) {}

  get isEmpty(): boolean {
    return this.earlier.size === 0;
  }

  add(result: FetchedResult): void {
    const { key, rows, names } = result;
    if (!this.earlier.has(key)) {
      if (this.earlier.size >= MAX_RESULT_SHAPES) this.earlier.delete(this.earlier.keys().next().value!);
      this.earlier.set(key, result.withoutRows());
    }
    if (!this.keepsRows || this.#keptValues > MAX_KEPT_VALUES) return;
    this.#keptValues += rows.length * names.length;
    this.#results.getOrInsertComputed(key, () => []).push(result);
  }

  /** A timer that the collection has started keeps this object, and may go on reading. */
  release(): void {
    this.keepsRows = false;
    this.#results.clear();
  }

  /** Matches the columns that have the field's name, or else all the others. */
  async match(
    field: string,
    which: "named" | "others",
    sample: ReadonlySet<string>,
    slicer: TimeSlicer,
  ): Promise<ColumnMatch[]> {
    const isWanted = (name: string): boolean => (normalizeName(name) === normalizeName(field)) === (which === "named");
    let shapes = [...this.#results.values()];
    if (which === "named" && !shapes.some(([first]) => first!.names.some(isWanted))) {
      shapes = Array.from(this.earlier.values(), (result) => [result.withoutRows()]);
    }
    const matches: ColumnMatch[] = [];
    for (const results of shapes) {
      for (const [index, name] of results[0]!.names.entries()) {
        for (const column of isWanted(name) ? await results[0]!.describe(index) : []) {
          matches.push(await matchColumn(column, results, index, sample, slicer));
        }
      }
    }
    return matches;
  }
}

async function matchColumn(
  { type, split }: FetchedColumn,
  results: readonly FetchedResult[],
  index: number,
  sample: ReadonlySet<string>,
  slicer: TimeSlicer,
): Promise<ColumnMatch> {
  const identify = type && !type.isOpaque ? type.identify ?? type.stored.key : undefined;
  const possible = [...sample].filter((text) => type?.fits(text) ?? true);
  const missing = new Set(possible);
  const unequal = Map.groupBy(identify ? possible : [], (text) => identify!(text));
  let isAligned = true;
  const visit = (text: string): boolean => {
    const isInSample = sample.has(text);
    if (isInSample) missing.delete(text);
    else isAligned = false;
    if (unequal.size > 0 && type!.fits(text)) unequal.delete(identify!(text));
    return missing.size === 0;
  };
  for (const { rows } of results) {
    if (missing.size === 0) break;
    await slicer.some(rows.length, (i) => {
      const text = rows[i]![index];
      return typeof text === "string" && (split ? split(text).some(visit) : visit(text));
    }, split ? 64 : 4);
  }
  const exact = possible.length - missing.size;
  return { type, exact, equal: identify ? possible.length - [...unequal.values()].flat().length : exact, isAligned };
}

/** Set while a collection is being called. */
export const runningCollection: AsyncLocalStorage<FetchedColumns> = new AsyncLocalStorage();
