import assert from "node:assert/strict";
import { ROOT } from "../support/project.ts";
import { type Place, PLACES } from "./defaults.ts";

const UNITS: Record<string, number> = { s: 1000, min: 60_000, h: 3_600_000, KiB: 2 ** 10, MiB: 2 ** 20 };

const figuresIn = (cell: string) =>
  Array.from(
    cell.matchAll(/(\d+(?:,\d{3})*(?:\.\d+)?)(?: (\w+))?/g),
    ([, digits, unit]) => Number(digits!.replaceAll(",", "")) * (UNITS[unit!] ?? 1),
  );

function figureAt([file, before, adjust = (figure) => figure]: Place) {
  const source = Deno.readTextFileSync(`${ROOT}src/${file}`);
  const arithmetic = String.raw`[\d_.]+(?: (?:\*|<<) [\d_]+(?! \*\*))*`;
  const found = new RegExp(`${RegExp.escape(before)}(${arithmetic})`).exec(source);
  assert.ok(found, `src/${file} has no figure after "${before}"`);
  return adjust(new Function(`return ${found[1]}`)());
}

const rows = Deno.readTextFileSync(`${ROOT}docs/limits.md`).split("\n").filter((line) => line.startsWith("|"))
  .map((line) => line.split("|").map((cell) => cell.trim()))
  .map(([, name, cell]) => ({ name: name!, figures: figuresIn(cell!) }))
  .filter(({ figures }) => figures.length > 0);
const keyOf = (name: string) =>
  Object.keys(PLACES).filter((start) => name.startsWith(start)).sort((a, b) => b.length - a.length)[0];

Deno.test("every default in the table of limits has its place in defaults.ts, and every place its row", () => {
  assert.deepEqual(rows.map(({ name }) => name).filter((name) => !keyOf(name)), []);
  assert.deepEqual(Object.keys(PLACES).filter((key) => !rows.some(({ name }) => keyOf(name) === key)), []);
});

Deno.test("every default in the table of limits is the source's", () => {
  for (const { name, figures } of rows) {
    const places = PLACES[keyOf(name)!];
    if (places?.length) assert.deepEqual(figures, places.map(figureAt), name);
  }
});
