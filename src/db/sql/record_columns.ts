// Tells the collection that is being called which columns it has read, and how their types compare.
import { compareText, type SortKey } from "../../collections/column_type.ts";
import {
  type FetchedColumn,
  type FetchedResult,
  type FetchedType,
  runningCollection,
} from "../../collections/fetched_columns.ts";
import type { CallContext } from "../../runtime/call_context.ts";
import type { SqlStatement, StatementResult, TextResult } from "../connection/backend.ts";
import { parseArray } from "../values/parse.ts";
import { BUILT_IN_TYPES, describeTypes, type PostgresType, type RunStatement } from "./describe.ts";
import { timestampKey } from "./sort_keys.ts";
import { customType, NUMERIC, TIME_AS_TEXT, UUID_TYPE } from "./sql_types.ts";

const matches = (form: RegExp) => (text: string): boolean => form.test(text);

const NUMBER: FetchedType = {
  stored: NUMERIC.stored!,
  fits: matches(/^(?:-?\d+(?:\.\d+)?(?:e[+-]?\d{1,3})?|-?Infinity|NaN)$/),
};
const INTEGER: FetchedType = { stored: NUMBER.stored, fits: matches(/^-?\d+$/), wider: NUMBER };
const DOLLARS: FetchedType = {
  stored: { ...NUMBER.stored, name: "money", key: (text) => NUMBER.stored.key(text.replace(/[$,]/g, "")) },
  fits: matches(/^-?\$[\d,]+\.\d\d$/),
};

/** `toISOString` drops microseconds. `Date.parse` is fast, but reads only common years. */
function toMilliseconds(text: string): SortKey {
  if (/^[12]\d{3}-.*[\dZ]$/.test(text)) return Date.parse(/:[\d.]+[Z+-]/.test(text) ? text : `${text}Z`) || text;
  const key = timestampKey(text.replace(/(?<=\.\d{3})\d+/, ""));
  return key === undefined ? text : key / 1_000_000n;
}

const TIME: FetchedType = {
  stored: TIME_AS_TEXT.stored!,
  fits: matches(/^(?:[+-]?\d{4,6}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-][\d:]+)?(?: BC)?|-?infinity)$/),
  identify: toMilliseconds,
};

const FETCHED_TYPES: Partial<Record<PostgresType["kind"], FetchedType>> = {
  int2: INTEGER,
  int4: INTEGER,
  int8: INTEGER,
  numeric: NUMBER,
  float4: NUMBER,
  float8: NUMBER,
  timestamp: TIME,
  timestamptz: TIME,
  uuid: { stored: UUID_TYPE.stored!, fits: (text) => UUID_TYPE.format(text) !== undefined },
  bpchar: {
    stored: { name: "char", family: "bpchar", key: (text) => text.replace(/(?<! ) +$/, ""), compare: compareText },
    fits: () => true,
  },
};

/** Returns `undefined` for a type that compares as text. `example` is one of the column's values. */
function fetchedTypeOf(type: PostgresType, example: string | undefined): FetchedType | undefined {
  if (type.kind === "money" && (example === undefined || DOLLARS.fits(example))) return DOLLARS;
  if (!["citext", "enum", "ordered", "money"].includes(type.kind)) return FETCHED_TYPES[type.kind];
  const { stored, parse } = customType(type);
  // Without a parser, a value is recognized only by its exact text.
  return parse
    ? { stored: stored!, fits: (text) => parse(text) !== undefined }
    : { stored: stored!, fits: () => true, isOpaque: true };
}

const JSON_SCALAR = /"(?:\\.|[^"\\])*"|-?\d[\d.eE+-]*/g;

/** ORMs fetch related rows as JSON, in which a `numeric` is a number. */
const JSON_COLUMNS: readonly FetchedColumn[] = [
  { type: NUMBER, split: (text) => text.match(JSON_SCALAR)?.filter((each) => each[0] !== '"') ?? [] },
  { split: (text) => text.match(JSON_SCALAR)?.flatMap((each) => each[0] === '"' ? JSON.parse(each) : []) ?? [] },
];

const splitArray = (text: string): string[] =>
  parseArray(text, ",", String).flat(Infinity).filter((item) => item !== null) as string[];

function toColumns(type: PostgresType, example: string | undefined): readonly FetchedColumn[] {
  if (type.kind === "json") return JSON_COLUMNS;
  if (!type.element) return [{ type: fetchedTypeOf(type, example) }];
  const element = fetchedTypeOf(type.element, example && splitArray(example)[0]);
  return [{ type: element, split: splitArray }];
}

type ReadCatalog = (statement: SqlStatement, context: CallContext | undefined) => Promise<StatementResult>;

/** One result. Its columns' types are looked up only if they are needed. */
class RecordedResult implements FetchedResult {
  readonly key: string;
  readonly names: readonly string[];
  #types: Promise<PostgresType[]> | undefined;

  constructor(
    private readonly fields: TextResult["fields"],
    readonly rows: TextResult["rows"],
    private readonly context: CallContext | undefined,
    private readonly readCatalog: ReadCatalog,
  ) {
    this.key = fields.map(({ name, dataTypeID }) => `${dataTypeID} ${name}`).join();
    this.names = fields.map(({ name }) => name);
  }

  async describe(index: number): Promise<readonly FetchedColumn[]> {
    const oids = this.fields.map(({ dataTypeID }) => dataTypeID);
    const run: RunStatement = (statement) => this.readCatalog(statement, this.context);
    const type = BUILT_IN_TYPES.get(oids[index]!) ?? (await (this.#types ??= describeTypes(oids, run)))[index]!;
    return toColumns(type, this.rows.find((row) => row[index] !== null)?.[index] ?? undefined);
  }

  withoutRows(): FetchedResult {
    return new RecordedResult(this.fields, [], undefined, this.readCatalog);
  }
}

/** Returns `result`. */
export function recordColumns(
  result: StatementResult,
  context: CallContext | undefined,
  readCatalog: ReadCatalog,
): StatementResult {
  const fetched = runningCollection.getStore();
  if (!fetched) return result;
  for (const { fields, rows } of result.textResults ?? []) {
    if (rows.length > 0) fetched.add(new RecordedResult(fields, rows, context, readCatalog));
  }
  return result;
}
