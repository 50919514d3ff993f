import { type JsonObject, mayLoseDigits, parseExact } from "../../base/json.ts";
import type { MaybePromise } from "../../base/maybe_promise.ts";
import { MAX_MEMORY_ROWS, tooManyRows } from "../../collections/limits.ts";
import type { NamedAggregates } from "../../collections/plan/query.ts";
import type { GroupResult, PushDownRequest } from "../../collections/row_source.ts";
import { UnprocessableContent } from "../../library/errors.ts";
import type { Type } from "../../manifest/types.ts";
import { fieldsWithNestedDecimals, type Reviver, reviverOf } from "./revive.ts";
import type { QuerySplit } from "./split.ts";
import { fetchedFields, maxFetchedLength, REQUEST_COLUMN, TOO_LARGE } from "./statement.ts";
import { selectOf } from "./translate.ts";

/** Characters of JSON that are parsed between two chances to pause. */
const PART_LENGTH = 200_000;

const keepDigits = (_: string, value: unknown, context?: { source?: string }): unknown =>
  typeof value === "number" ? context!.source : value;

/** Collects the row sets of a push-down from the rows of its statements. */
export class ResultReader {
  readonly results: { rows: unknown[]; aggregates?: unknown[]; groups?: GroupResult[] }[];
  readonly #reviveRow: Reviver;
  readonly #needsDigits: boolean;
  #length = 0;
  #joinedRows = 0;

  constructor(readonly request: PushDownRequest, readonly split: QuerySplit) {
    const { requests, join: { row }, types } = request;
    this.results = requests.map(() => ({ rows: [] }));
    this.#reviveRow = reviverOf({ kind: "named", name: row.name }, types)!;
    const nested = fieldsWithNestedDecimals(row, types);
    this.#needsDigits = nested.size > 0 && fetchedFields(request, split).some(({ name }) => nested.has(name));
  }

  read(rows: readonly JsonObject[]): MaybePromise<unknown> {
    if (rows.some(({ n }) => n === TOO_LARGE)) throw this.tooLarge();
    for (const { rows: found, aggregates, groups } of rows as Record<string, string | null>[]) {
      this.#length += (found?.length ?? 0) + (aggregates?.length ?? 0) + (groups?.length ?? 0);
    }
    if (this.#length > maxFetchedLength(this.request, this.split)) throw this.tooLarge();
    return this.request.bindings.slicer.some(rows.length, (i) => this.#readRowSet(rows[i]!), 64);
  }

  tooLarge(): Error {
    const limit = maxFetchedLength(this.request, this.split);
    return new UnprocessableContent(
      `The rows of ${this.request.join.target.name} are larger than the limit of ${limit} bytes; ask for a page with limit, or raise --reply-limit`,
      { limit },
    );
  }

  #readRowSet({ n, ...texts }: JsonObject): MaybePromise<void> {
    const { aggregates, grouping } = this.split.pushed;
    const result = this.results[n as number];
    if (aggregates) result!.aggregates = this.#aggregates(aggregates, parse(texts.aggregates as string)[0]!);
    if (grouping) result!.groups = [];
    const addGroup = (group: JsonObject): void =>
      void result!.groups!.push({
        dimensions: grouping!.dimensions.map(({ columnType }, i) => this.#revive(columnType.type, group[`d${i}`])),
        aggregates: this.#aggregates(grouping!.aggregates, group),
      });
    const addRow = (row: JsonObject, digits?: JsonObject): void => {
      const number = (n ?? row[REQUEST_COLUMN]) as number;
      const { renameKeys } = selectOf(this.request.requests[number]!.source);
      if (renameKeys) {
        for (const each of digits ? [row, digits] : [row]) {
          for (const key in each) if (typeof each[key] === "object") each[key] = renameKeys(each[key]);
        }
      }
      const count = this.results[number]!.rows.push(this.#reviveRow(row, digits));
      if ((n === null ? ++this.#joinedRows : count) > MAX_MEMORY_ROWS) throw tooManyRows(this.request.join.target.name);
    };
    const groups = this.#parseEach(texts.groups as string | null, addGroup, false);
    const readRows = (): MaybePromise<void> => this.#parseEach(texts.rows as string | null, addRow, this.#needsDigits);
    return groups ? groups.then(readRows) : readRows();
  }

  /** With `needsDigits`, `add` also gets a copy of each row in which numbers are their source text. */
  #parseEach(
    text: string | null,
    add: (row: JsonObject, digits?: JsonObject) => void,
    needsDigits: boolean,
    from: number = 0,
  ): Promise<void> | undefined {
    const { slicer } = this.request.bindings;
    while (text !== null && from < text.length) {
      const { json, rows, end } = parsePart(text, from);
      const digits: JsonObject[] | undefined = needsDigits ? JSON.parse(json, keepDigits) : undefined;
      for (let i = 0; i < rows.length; i++) add(rows[i]!, digits?.[i]);
      from = end;
      if (slicer.isDue(json.length >> 3)) {
        return slicer.pause().then(() => this.#parseEach(text, add, needsDigits, from));
      }
    }
  }

  #revive(type: Type, json: unknown): unknown {
    return json === null ? null : reviverOf(type, this.request.types)?.(json) ?? json;
  }

  #aggregates(aggregates: NamedAggregates, json: JsonObject): unknown[] {
    return aggregates.map(([, { function: name, columnType }], i) => {
      const value = json[`a${i}`];
      // Keep an overflowing sum, so that the range check reports it.
      const isIntegerSum = name === "sum" && columnType.scalar === "Int64" &&
        (typeof value === "bigint" || Number.isInteger(value));
      return isIntegerSum ? BigInt(value as number) : this.#revive(columnType.type, value);
    });
  }
}

const parse = (json: string): JsonObject[] =>
  (mayLoseDigits(json) ? parseExact(json) : JSON.parse(json)) as JsonObject[];

/** Parses the rows of a `json_agg` from `from`, its start or a line break, up to a line break between two rows. */
function parsePart(text: string, from: number): { json: string; rows: JsonObject[]; end: number } {
  for (let length = PART_LENGTH;; length *= 2) {
    const cut = text.indexOf(", \n", from + length);
    const json = cut < 0 && from === 0 ? text : `[${text.slice(from + 1, cut)}]`;
    try {
      return { json, rows: parse(json), end: cut < 0 ? text.length : cut + 2 };
    } catch (error) {
      // The line break was inside a `json` column, which keeps its own white space.
      if (cut < 0) throw error;
    }
  }
}
