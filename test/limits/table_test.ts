import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { ROOT } from "../support/project.ts";
import { rowOf, ROWS } from "./manual.ts";

Deno.test("every row in the table of limits has a test that takes its figures from there", () => {
  const tried = globSync(`${ROOT}test/**/*.ts`).filter((file) => !file.includes("/fixtures/"))
    .flatMap((file) => [...Deno.readTextFileSync(file).matchAll(/(?<![.\w])limit\(\s*"([^"]+)"/g)])
    .map(([, start]) => rowOf(start!));
  assert.deepEqual(ROWS.filter((row) => row.figures.length > 0 && !tried.includes(row)).map(({ name }) => name), []);
});
