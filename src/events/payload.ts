// deno-lint-ignore-file no-explicit-any
import { isDeepStrictEqual } from "node:util";
import { BadRequest } from "../library/errors.ts";
import { describeKind, describeValue, messageOf } from "../base/describe.ts";
import { isObject, mayLoseDigits, toPlain } from "../base/json.ts";
import type { AnyRow, HasuraEventData, HasuraEventPayload, ParsedHasuraEvent } from "./types.ts";

/** The row that each operation requires. SQL Server omits the old row when the key changes. */
const REQUIRED_ROW: Record<string, "old" | "new"> = { INSERT: "new", UPDATE: "new", DELETE: "old", MANUAL: "new" };

const MAX_NAME_LENGTH = 500;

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
  const isName = (text: unknown): boolean => typeof text === "string" && text !== "" && text.length <= MAX_NAME_LENGTH;
  const name = `a string of 1 to ${MAX_NAME_LENGTH} characters`;
  expectField(isName(id), "id", name, id);
  expectField(isObject(table), "table", "an object", table);
  expectField(isName(table.name), "table.name", name, table.name);
  expectField(table.schema === undefined || isName(table.schema), "table.schema", name, table.schema);
}

/** Unsafe integers become strings, which keep their digits through JSON. */
export function parsePayload(text: string): unknown {
  const keepDigits = (_key: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+(?:\.0+)?$/.test(context!.source!)
      ? context!.source!.split(".")[0]
      : value;
  try {
    return mayLoseDigits(text) ? JSON.parse(text, keepDigits) : JSON.parse(text);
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

/** When the row changed, in ISO form. Hasura's time is in UTC, also when it does not say so. */
export function eventTime({ created_at }: HasuraEventPayload): string | undefined {
  const text = String(created_at).replace(/T[\d:.]+$/, "$&Z");
  return /^\d{4}-/.test(text) ? new Date(text).toJSON() ?? undefined : undefined;
}

/** Whether both rows have the column with different values. Objects and arrays are compared deeply. */
export function columnHasChanged<Row = any>(
  column: string & keyof NoInfer<Row> | string & Record<never, never>,
  dbEvent: HasuraEventData<Row> | null | undefined,
): boolean {
  const [before, after] = [dbEvent?.old, dbEvent?.new] as (AnyRow | null | undefined)[];
  if (!before || !after || !Object.hasOwn(before, column) || !Object.hasOwn(after, column)) return false;
  return before[column] !== after[column] && !isDeepStrictEqual(before[column], after[column]);
}

/** A JSON-serializable copy of an object. */
export function getObjectSafely(value: unknown): AnyRow {
  return typeof value === "object" && value !== null ? toPlain({ ...value }) as AnyRow : {};
}
