import type { Type } from "../../manifest/types.ts";
import type { NamedAggregates } from "../../collections/plan/query.ts";
import { MAX_MEMORY_ROWS, type PushDownRequest, type RowSetResult, tooManyRows } from "../../collections/row_source.ts";
import { type JsonObject, mayLoseDigits, parseExact } from "../../base/json.ts";
import { reviverOf } from "./revive.ts";
import type { QuerySplit } from "./split.ts";
import { REQUEST_COLUMN } from "./statement.ts";

const parse = (text: unknown): JsonObject[] =>
  (mayLoseDigits(text as string) ? parseExact : JSON.parse)(text as string) as JsonObject[];

/** Adds one result row to the row sets in `found`. */
export function readResultRow(
  result: JsonObject,
  { join, types }: PushDownRequest,
  { pushed }: QuerySplit,
  found: (RowSetResult & { rows: unknown[] })[],
): void {
  const revive = (type: Type, json: unknown): unknown => json === null ? null : reviverOf(type, types)?.(json) ?? json;
  const values = (aggregates: NamedAggregates, json: JsonObject): unknown[] =>
    aggregates.map(([, { columnType }], i) => {
      const value = json[`a${i}`];
      // Keep an overflowing sum, so that the range check reports it.
      return columnType.scalar === "Int64" && value !== null ? BigInt(value as number) : revive(columnType.type, value);
    });
  const rows = result.rows === null ? [] : parse(result.rows);
  if (rows.length > MAX_MEMORY_ROWS) throw tooManyRows(join.target.name);
  const reviveRow = reviverOf({ kind: "named", name: join.row.name }, types)!;
  for (const row of rows) found[(result.n ?? row[REQUEST_COLUMN]) as number]!.rows.push(reviveRow(row));
  if (result.n === null) return;
  const { aggregates, grouping } = pushed;
  Object.assign(found[result.n as number]!, {
    aggregates: aggregates && values(aggregates, parse(result.aggregates)[0]!),
    groups: grouping && parse(result.groups).map((group) => ({
      dimensions: grouping.dimensions.map(({ columnType }, i) => revive(columnType.type, group[`#${i}`])),
      aggregates: values(grouping.aggregates, group),
    })),
  });
}
