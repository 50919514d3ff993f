// deno-lint-ignore-file no-explicit-any
import { isDeepStrictEqual } from "node:util";
import { BadRequest } from "../../library/errors.ts";
import { describeKind, describeValue, messageOf } from "../../base/describe.ts";
import { isObject } from "../../base/json.ts";
import { toPlain } from "../../base/to_plain.ts";
import type { AnyRow, HasuraEventData, HasuraEventPayload, ParsedHasuraEvent } from "../types.ts";
import { applyColumnTypes, differsBeyondPrecision, differsOnlyInSpelling, parseKeepingIntegers } from "./numbers.ts";

/** The row that each operation requires. SQL Server omits the old row when the key changes. */
const REQUIRED_ROW: Record<string, "old" | "new"> = { INSERT: "new", UPDATE: "new", DELETE: "old", MANUAL: "new" };

const MAX_NAME_LENGTH = 500;
const MAX_COPY_BYTES = 64 * 2 ** 20;

function expectField(
  holds: unknown,
  field: string,
  expected: string,
  found: unknown,
  describe = describeKind,
): asserts holds {
  if (!holds) {
    throw new BadRequest(`Malformed event: ${field} must be ${expected}, but is ${describe(found)}`, { field });
  }
}

export function expectName(value: unknown, field: string): asserts value is string {
  const isName = typeof value === "string" && value !== "" && value.length <= MAX_NAME_LENGTH;
  expectField(isName, field, `a string of 1 to ${MAX_NAME_LENGTH} characters`, value);
}

/** Validates a payload. `toStore` also requires its id, table and row. */
export function checkPayload(payload: unknown, toStore: boolean): asserts payload is HasuraEventPayload {
  expectField(isObject(payload), "the body", "an object", payload);
  const { id, table, event } = payload;
  expectField(isObject(event), "event", "an object", event);
  const { op, data, session_variables: session } = event;
  expectField(
    typeof op === "string" && Object.hasOwn(REQUIRED_ROW, op),
    "event.op",
    "INSERT, UPDATE, DELETE or MANUAL",
    op,
    describeValue,
  );
  expectField(isObject(data), "event.data", "an object", data);
  for (const side of ["old", "new"]) {
    // Hasura sends whatever JSON the caller of a manual event gave.
    if (op === "MANUAL" && side === "new") continue;
    const mayLack = !toStore || side !== REQUIRED_ROW[op];
    expectField(
      isObject(data[side]) || (mayLack && (data[side] ?? null) === null),
      `event.data.${side}`,
      "a row",
      data[side],
    );
  }
  if (!toStore) return;
  expectField(isObject(session) || (session ?? null) === null, "event.session_variables", "an object or null", session);
  expectName(id, "id");
  expectField(isObject(table), "table", "an object", table);
  expectName(table.name, "table.name");
  if (table.schema !== undefined) expectName(table.schema, "table.schema");
}

export function parsePayload(text: string): unknown {
  try {
    return parseKeepingIntegers(text);
  } catch (error) {
    throw new BadRequest(`The event is not valid JSON: ${messageOf(error)}`);
  }
}

/** The parts of a payload that detectors and jobs use most. */
export function parseHasuraEvent<Row = any>(payload: HasuraEventPayload<Row>): ParsedHasuraEvent<Row> {
  const sessionVariables = payload?.event?.session_variables ?? undefined;
  const role = sessionVariables?.["x-hasura-role"];
  return {
    hasuraEventTime: payload?.created_at,
    hasuraEventId: payload?.id,
    dbEvent: payload?.event?.data,
    operation: payload?.event?.op,
    sessionVariables,
    role,
    user: sessionVariables?.["x-hasura-user-email"] || (role === "admin" ? "system" : null),
  };
}

/** Whether both rows have the column with different values. JSON is compared deeply, and numbers by every digit. */
export function columnHasChanged<Row = any>(
  column: string & keyof NoInfer<Row> | string & Record<never, never>,
  dbEvent: HasuraEventData<Row> | null | undefined,
): boolean {
  const [before, after] = [dbEvent?.old, dbEvent?.new] as (AnyRow | null | undefined)[];
  if (!before || !after || !Object.hasOwn(before, column) || !Object.hasOwn(after, column)) return false;
  return before[column] === after[column] || isDeepStrictEqual(before[column], after[column])
    ? differsBeyondPrecision(column, before, after)
    : !differsOnlyInSpelling(column, before, after);
}

/** The columns of an update that differ. `text` is the payload's JSON. */
export function changedColumns(text: string): string[] {
  const payload = parsePayload(text) as HasuraEventPayload;
  const data = payload.event?.data;
  if (!isObject(data?.old) || !isObject(data.new)) return [];
  applyColumnTypes(payload, text);
  return Object.keys({ ...data.old, ...data.new }).filter((column) =>
    Object.hasOwn(data.old, column) !== Object.hasOwn(data.new, column) || columnHasChanged(column, data)
  );
}

/** A JSON-serializable copy of an object. */
export function getObjectSafely(value: unknown): AnyRow {
  return typeof value === "object" && value !== null ? toPlain({ ...value }, MAX_COPY_BYTES) as AnyRow : {};
}

export const abortSignalOf = (payload: HasuraEventPayload | undefined): AbortSignal | undefined =>
  payload?.__abortSignal instanceof AbortSignal ? payload.__abortSignal : undefined;
