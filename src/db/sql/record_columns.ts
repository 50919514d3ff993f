import { type FetchedType, runningCollection } from "../../collections/fetched_columns.ts";
import type { StatementResult } from "../connection/backend.ts";
import { BUILT_IN_TYPES, type PostgresType } from "./describe.ts";
import { NUMERIC, TIME_AS_TEXT } from "./sql_types.ts";

const matches = (form: RegExp) => (value: unknown): boolean => typeof value === "string" && form.test(value);

const NUMBER: FetchedType = { stored: NUMERIC.stored!, fits: matches(/^(?:-?\d+(?:\.\d+)?|-?Infinity|NaN)$/) };
const MONEY: FetchedType = {
  stored: { ...NUMBER.stored, name: "money", key: (text) => NUMBER.stored.key(text.replace(/[$,]/g, "")) },
  fits: matches(/^-?\$[\d,]+\.\d\d$/),
};
const isTimeText = matches(/^(?:\d{4}-\d\d-\d\d [\d:.+-]+|-?infinity)$/);
const TIME: FetchedType = { stored: TIME_AS_TEXT.stored!, fits: (value) => value instanceof Date || isTimeText(value) };

const FETCHED_TYPES: Partial<Record<PostgresType["kind"], FetchedType>> = {
  int8: NUMBER,
  numeric: NUMBER,
  money: MONEY,
  timestamp: TIME,
  timestamptz: TIME,
};

function fetchedTypeOf(oid: number): FetchedType | undefined {
  const type = BUILT_IN_TYPES.get(oid);
  return type && FETCHED_TYPES[(type.element ?? type).kind];
}

/** Tells the collection that is being called, if there is one, which columns it has read. Returns `result`. */
export function recordColumns(result: StatementResult): StatementResult {
  const fetched = runningCollection.getStore();
  if (!fetched || !result.fields.some(({ typeOid }) => fetchedTypeOf(typeOid))) return result;
  const [{ fields, rows }, texts] = [result, result.textResults?.at(-1)?.rows];
  fields.forEach(({ name, typeOid }, i) => {
    const isArray = !!BUILT_IN_TYPES.get(typeOid)?.element;
    const textAt = (row: number): unknown => isArray ? texts![row]![i]?.match(/[^{},"]+/g) : texts![row]![i];
    const at = texts ? textAt : (row: number): unknown => rows[row]![name];
    fetched.add(`${i} ${typeOid} ${name}`, name, fetchedTypeOf(typeOid), (texts ?? rows).length, at);
  });
  return result;
}
