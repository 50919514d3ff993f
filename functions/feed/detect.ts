import { columnHasChanged, type DetectorFunction, type HasuraEventPayload } from "ndc-deno/events";
import type { MoveRow, Tables } from "../database/tables.ts";

/** Detects a new row of a table. */
export function inserted(table: keyof Tables): DetectorFunction {
  return (_event, payload) => payload.table.name === table && payload.event.op === "INSERT";
}

/** Detects the update that gives a column of a move this value, and none that only leaves it there. */
export function became<Column extends keyof MoveRow>(column: Column, value: MoveRow[Column]): DetectorFunction {
  return (_event, { table, event: { op, data } }: HasuraEventPayload) =>
    table.name === "moves" && op === "UPDATE" && columnHasChanged(column, data) && data.new[column] === value;
}
