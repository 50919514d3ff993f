import assert from "node:assert/strict";
import { descriptorChecks, hasFailed, memoryChecks } from "./verdict.ts";

const level = { rss: 200, live: 50, descriptors: 27 };
const failures = (change: (at: number) => object) =>
  memoryChecks(Array.from({ length: 30 }, (_, at) => ({ ...level, ...change(at) }))).map(hasFailed);

Deno.test("memory that fills and then levels off passes, and memory that keeps growing fails", () => {
  assert.deepEqual(failures((at) => ({ rss: 100 + Math.min(at, 9) * 10, live: at === 25 ? 90 : 50 })), [false, false]);
  assert.deepEqual(failures((at) => ({ rss: 200 + at * 4 })), [true, false]);
  assert.deepEqual(failures((at) => ({ live: 50 + at / 2 })), [false, true]);
});

Deno.test("one more open descriptor at rest fails", () => {
  assert.deepEqual([27, 28].map((descriptors) => descriptorChecks(level, { ...level, descriptors }).some(hasFailed)), [
    false,
    true,
  ]);
});
