// Hasura sends `bigint` and `numeric` columns as JSON numbers, which a double may not hold.
import { isDeepStrictEqual } from "node:util";
import { isObject, own, put } from "../../base/json.ts";
import { normalizeDecimal } from "../../manifest/decimal.ts";
import type { AnyRow, ColumnTypes, HasuraEventPayload } from "../types.ts";

/** Every number of at most 15 digits and a moderate exponent survives the round trip through a double. */
const MAY_ROUND = /[:,[]\s*-?(?:\d[\d.]{15}|[\d.]+[eE][+-]?\d\d)/;
const NUMERIC = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** Beyond a double's range, the plain spelling of a short literal may have thousands of digits. */
const isOutOfRange = (value: number, text: string): boolean =>
  value === 0 ? /^[^e]*[1-9]/i.test(text) : !Number.isFinite(value);

const isRounded = (value: number, text: string): boolean =>
  isOutOfRange(value, text) || normalizeDecimal(text) !== normalizeDecimal(String(value));

/** A JSON number as it was written. Two are deeply equal if their values are. */
class NumberLiteral {
  readonly value: number | string;
  readonly #text: string;

  constructor(value: number, text: string) {
    this.value = isRounded(value, text) ? !isOutOfRange(value, text) && normalizeDecimal(text) || text : value || 0;
    this.#text = text;
  }

  get text(): string {
    return this.#text;
  }
}

function parseNumbers(text: string, convert: (value: number, source: string) => unknown): unknown {
  return JSON.parse(
    text,
    (_key, value, context?: { source?: string }) =>
      typeof value === "number" ? convert(value, context!.source!) : value,
  );
}

const keepInteger = (value: number, source: string): unknown =>
  !Number.isSafeInteger(value) && /^-?\d+(?:\.0+)?$/.test(source) ? source.split(".")[0] : value;

/** Unsafe integers become strings, which keep their digits through JSON. */
export function parseKeepingIntegers(text: string): unknown {
  return MAY_ROUND.test(text) ? parseNumbers(text, keepInteger) : JSON.parse(text);
}

/** Every number that a double would round becomes a string. */
export function parseKeepingDigits(text: string): unknown {
  return parseNumbers(text, (value, source) => isRounded(value, source) ? source : keepInteger(value, source));
}

/** For each parsed row with long numbers: its literals, and a shallow copy that shows later assignments. */
const sources = new WeakMap<object, { literals: AnyRow; parsed: AnyRow }>();

/** A column's old and new literal, unless there are none or the column has been assigned since. */
function literalsOf(column: string, before: AnyRow, after: AnyRow): [unknown, unknown] | undefined {
  const [a, b] = [sources.get(before), sources.get(after)];
  if (!a || !b || a.parsed[column] !== before[column] || b.parsed[column] !== after[column]) return undefined;
  return [a.literals[column], b.literals[column]];
}

/** Whether a column that looks unchanged differs in digits that parsing rounded away. */
export function differsBeyondPrecision(column: string, before: AnyRow, after: AnyRow): boolean {
  const literals = literalsOf(column, before, after);
  return !!literals && !isDeepStrictEqual(...literals);
}

/** Whether a column that looks changed holds one number, kept as two strings such as "1.50" and "1.5". */
export function differsOnlyInSpelling(column: string, before: AnyRow, after: AnyRow): boolean {
  const literals = literalsOf(column, before, after);
  return literals?.[0] instanceof NumberLiteral && isDeepStrictEqual(...literals);
}

function convert(value: unknown, literal: unknown, type: "string" | "number"): unknown {
  if (Array.isArray(value)) return value.map((item, i) => convert(item, (literal as unknown[])[i], type));
  if (type === "string") return literal instanceof NumberLiteral ? literal.text : value;
  return typeof value === "string" && NUMERIC.test(value) ? Number(value) : value;
}

/**
 * Gives the columns of `payload`, which was parsed from `text`, their declared types. Returns the undeclared columns
 * with a number that was rounded or became a string.
 */
export function applyColumnTypes(payload: HasuraEventPayload, text: string, columnTypes: ColumnTypes = {}): string[] {
  const { schema = "public", name = "" } = payload.table ?? {};
  const types = own(columnTypes, `${schema}.${name}`) ?? own(columnTypes, name);
  if (!types && !MAY_ROUND.test(text)) return [];
  const { data } =
    (parseNumbers(text, (value, source) => new NumberLiteral(value, source)) as HasuraEventPayload).event;
  const sides = (["old", "new"] as const).filter((side) => isObject(payload.event.data[side]))
    .map((side) => ({ row: payload.event.data[side] as AnyRow, literals: data[side] as AnyRow }));
  const inexact: string[] = [];
  for (const column of new Set(sides.flatMap(({ row }) => Object.keys(row)))) {
    const numbers = sides.filter(({ literals }) => literals[column] instanceof NumberLiteral);
    const isString = numbers.some(({ row }) => typeof row[column] === "string");
    const declared = types && own(types, column);
    if (!declared && (isString || numbers.some(({ row, literals }) => isRounded(row[column], literals[column].text)))) {
      inexact.push(column);
    }
    for (const { row, literals } of sides) {
      // Even undeclared, the old and the new value of a column have the same type.
      const type = declared ?? (isString && typeof row[column] === "number" ? "string" : undefined);
      if (type && Object.hasOwn(row, column)) put(row, column, convert(row[column], literals[column], type));
    }
  }
  for (const { row, literals } of sides) sources.set(row, { literals, parsed: { ...row } });
  return inexact;
}
