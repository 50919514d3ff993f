import type { Type } from "../../manifest/types.ts";
import type { Aggregates } from "../../rows/query.ts";
import { type Found, MAX_ROWS, tooManyRows, type Work } from "../../rows/sources.ts";
import { type JsonObject, mayLoseDigits, parseExact } from "../../text/json.ts";
import { reviverOf } from "./revive.ts";
import type { Split } from "./split.ts";
import { JOB_COLUMN } from "./statement.ts";

const parse = (text: unknown): JsonObject[] =>
  (mayLoseDigits(text as string) ? parseExact : JSON.parse)(text as string) as JsonObject[];

/** Adds one row of a statement's result to what was `found` for its jobs. */
export function readAnswer(
  result: JsonObject,
  { link, types }: Work,
  { pushed }: Split,
  found: (Found & { rows: unknown[] })[],
): void {
  const revive = (type: Type, json: unknown): unknown => json === null ? null : reviverOf(type, types)?.(json) ?? json;
  const values = (aggregates: Aggregates, json: JsonObject): unknown[] =>
    aggregates.map(([, { form }], i) => {
      const value = json[`a${i}`];
      // A sum that is too large must reach the check that says so.
      return form.scalar === "Int64" && value !== null ? BigInt(value as number) : revive(form.type, value);
    });
  const rows = result.rows === null ? [] : parse(result.rows);
  if (rows.length > MAX_ROWS) throw tooManyRows(link.target.name);
  const reviveRow = reviverOf({ kind: "named", name: link.row.name }, types)!;
  for (const row of rows) found[(result.n ?? row[JOB_COLUMN]) as number]!.rows.push(reviveRow(row));
  if (result.n === null) return;
  const { aggregates, grouping } = pushed;
  Object.assign(found[result.n as number]!, {
    aggregates: aggregates && values(aggregates, parse(result.aggregates)[0]!),
    groups: grouping && parse(result.groups).map((group) => ({
      dimensions: grouping.dimensions.map(({ form }, i) => revive(form.type, group[`#${i}`])),
      aggregates: values(grouping.aggregates, group),
    })),
  });
}
