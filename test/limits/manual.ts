// Tests take a limit's figures from the manual, so that what they try at its edges is what users are told.
import assert from "node:assert/strict";
import { ROOT } from "../support/project.ts";

const UNITS: Record<string, number> = { s: 1000, min: 60_000, h: 3_600_000, KiB: 2 ** 10, MiB: 2 ** 20 };

const figuresIn = (cell: string) =>
  Array.from(
    cell.matchAll(/(\d+(?:,\d{3})*(?:\.\d+)?)(?: (\w+))?/g),
    ([, digits, unit]) => Number(digits!.replaceAll(",", "")) * (UNITS[unit!] ?? 1),
  );

/** The rows of docs/limits.md, each with the figures of its default, in milliseconds and bytes. */
export const ROWS = Deno.readTextFileSync(`${ROOT}docs/limits.md`).split("\n").filter((line) => line.startsWith("|"))
  .slice(2).map((line) => line.split("|").map((cell) => cell.trim()))
  .map(([, name, cell]) => ({ name: name!, figures: figuresIn(cell!) }));

export function rowOf(start: string) {
  const rows = ROWS.filter(({ name }) => name.startsWith(start));
  assert.equal(rows.length, 1, `${rows.length} rows of docs/limits.md start with "${start}"`);
  return rows[0]!;
}

/** The figures of the one row whose name has this start. Write it out in the call, where table_test.ts looks for it. */
export function limit(start: string) {
  return rowOf(start).figures as [number, number, number];
}
