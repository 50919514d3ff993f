// Traces a string field to the column that it was read from, by its name and its values, to compare it by that type.
import { coerceResult } from "../codec/coerce.ts";
import { UnprocessableContent } from "../library/errors.ts";
import { compareText, type SortKey, type StoredType } from "./column_type.ts";
import type { ColumnMatch, FetchedColumns, FetchedType } from "./fetched_columns.ts";
import { someValueAt, type StringField } from "./string_fields.ts";
import type { TimeSlicer } from "./time_slicer.ts";

const MAX_SAMPLE_SIZE = 256;

/** The types that a field may have. `undefined` stands for text. */
type Candidates = readonly (FetchedType | undefined)[];

const textOf = (value: unknown): string | undefined =>
  typeof value === "string" ? value : coerceResult("string", value) as string | undefined;

/** Follows one field through the batches of rows that a collection returns. */
export class FieldTracer {
  /** How the field compares, unless that is as text. */
  stored: StoredType | undefined;
  /** The field's first distinct values. */
  readonly #sample = new Set<string>();
  #tracedSize = 0;
  #candidates: Candidates = [];
  /** Some value is not of the only candidate's type. */
  #hasMisfit = false;

  constructor(readonly field: StringField, readonly fetched: FetchedColumns, readonly slicer: TimeSlicer) {}

  async add(rows: readonly unknown[]): Promise<void> {
    const sample = this.#sample;
    const someText = (test: (text: string) => boolean): ReturnType<TimeSlicer["some"]> => {
      const visit = (value: unknown): boolean => {
        const text = textOf(value);
        return text !== undefined && test(text);
      };
      return this.slicer.some(rows.length, (i) => someValueAt(rows[i], this.field.path, visit), 4);
    };
    if (sample.size < MAX_SAMPLE_SIZE) await someText((text) => sample.add(text).size >= MAX_SAMPLE_SIZE);
    // Tracing may read whole results, so it is repeated only when the sample has doubled.
    if (sample.size > 0 && sample.size >= 2 * this.#tracedSize) {
      this.#tracedSize = sample.size;
      this.#setCandidates(await this.#trace(new Set(sample)));
    }
    const [only, ...others] = this.#candidates;
    if (only && others.length === 0 && await someText((text) => !only.fits(text))) {
      this.#hasMisfit = true;
      this.#setCandidates([only]);
    }
  }

  #setCandidates(candidates: Candidates): void {
    const byName = new Map<string | undefined, FetchedType | undefined>();
    for (const type of candidates) {
      if (!type?.wider || !byName.has(type.stored.name)) byName.set(type?.stored.name, type);
    }
    if (this.#hasMisfit) byName.set(undefined, undefined);
    const all = this.#candidates = [...byName.values()];
    this.stored = all.length > 1
      ? ambiguousType(this.field.path, all.flatMap((type) => type?.wider ?? type ?? []))
      : all[0]?.stored;
  }

  /** Tries the evidence from the strongest to the weakest. */
  async #trace(sample: ReadonlySet<string>): Promise<Candidates> {
    const typesOf = (matches: readonly ColumnMatch[]): Candidates => matches.map(({ type }) => type);
    const withAllValues = (matches: readonly ColumnMatch[]): ColumnMatch[] | undefined =>
      [
        matches.filter(({ exact, isAligned }) => exact === sample.size && isAligned),
        matches.filter(({ exact }) => exact === sample.size),
        matches.filter(({ equal }) => equal === sample.size),
      ].find(({ length }) => length > 0);
    const name = this.field.path.at(-1)!;
    const named = await this.fetched.match(name, "named", sample, this.slicer);
    const others = withAllValues(named) ? [] : await this.fetched.match(name, "others", sample, this.slicer);
    const sources = withAllValues(named) ?? withAllValues(others);
    if (sources) return typesOf(sources);
    // The function has computed or cached the values, or added some of its own.
    const plausible = named.filter(({ type, exact }) => !type?.isOpaque || exact > 0);
    const fitting = plausible.filter(({ type }) => sample.values().every((text) => type?.fits(text) ?? true));
    if (fitting.some(({ type }) => type)) return typesOf(fitting);
    return [undefined, ...typesOf([...plausible, ...others.filter(({ equal }) => 2 * equal >= sample.size)])];
  }
}

/** Compares as text for as long as each of `types` would agree, and refuses otherwise. */
function ambiguousType(path: readonly string[], types: readonly FetchedType[]): StoredType {
  const refuse = ({ stored: { name } }: FetchedType): never => {
    throw new UnprocessableContent(
      `${path.join(".")} may be text or come from a column of ${name}, and the two compare differently. ` +
        "Return the collection's query unexecuted, declare a number as Decimal, or select the field as it is returned",
    );
  };
  const keyOf = (type: FetchedType, text: string): SortKey | undefined =>
    type.fits(text) ? type.stored.key(text) : undefined;
  const spellings = types.map(() => new Map<SortKey, string>());
  return {
    name: "text",
    family: "ambiguous",
    key(text): string {
      types.forEach((type, i) => {
        const key = keyOf(type, text);
        if (key !== undefined && spellings[i]!.getOrInsert(key, text) !== text) refuse(type);
      });
      return text;
    },
    compare(a, b): number {
      const order = compareText(a, b);
      for (const type of types) {
        const [x, y] = [keyOf(type, a as string), keyOf(type, b as string)];
        if (x !== undefined && y !== undefined && Math.sign(type.stored.compare(x, y)) !== Math.sign(order)) {
          refuse(type);
        }
      }
      return order;
    },
  };
}
