import assert from "node:assert/strict";
import { filesIn, PAGES, read } from "../docs/pages.ts";
import { LIMITS, TABLES } from "./figures.ts";
import { HOUR, KiB, MiB, MINUTE, SECOND } from "./units.ts";

const UNITS: Record<string, number> = { s: SECOND, min: MINUTE, h: HOUR, KiB, MiB };
const KEY = /<!-- (\w+) -->/;

const parseFigures = (cell: string) =>
  Array.from(
    cell.matchAll(/(?<!\w)(\d+(?:,\d{3})*(?:\.\d+)?)(?: (\w+))?/g),
    ([, digits, unit]) => Number(digits!.replaceAll(",", "")) * (UNITS[unit!] ?? 1),
  );

/** A limit's row has its key in a comment in the first cell, and its figures in the second. */
const ROWS = PAGES.filter((page) => page.endsWith("limits.md")).flatMap((page) => read(page).split("\n"))
  .filter((line) => line.startsWith("|")).map((line) => line.split("|"))
  .map(([, name, cell]) => ({ name: name!.trim(), key: KEY.exec(name!)?.[1], figures: parseFigures(cell!) }))
  .filter(({ key, figures }) => key || figures.length > 0);

Deno.test("the manual states each limit with the figures that the tests use, and no other", () => {
  const tested = Object.entries(LIMITS).map(([key, value]) => [
    key,
    typeof value === "number" ? [value] : Object.values(value),
  ]);
  const stated = ROWS.map(({ key, name, figures }) => [key ?? name, figures]);
  assert.deepEqual(Object.fromEntries(stated), Object.fromEntries(tested));
  assert.equal(stated.length, tested.length, "a key is in two rows");
});

Deno.test("each limit has its own key, and a test that uses it", () => {
  const keys = TABLES.flatMap(Object.keys);
  assert.deepEqual(keys.filter((key, i) => keys.indexOf(key) < i), []);
  const sources = filesIn("test", ".ts").filter((file) => !/\/(?:fixtures|node_modules)\//.test(file)).map(read);
  const used = new Set(sources.flatMap((text) => Array.from(text.matchAll(/\bLIMITS\.(\w+)/g), ([, key]) => key)));
  assert.deepEqual(keys.filter((key) => !used.has(key)), []);
});
