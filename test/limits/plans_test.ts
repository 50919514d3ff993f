import assert from "node:assert/strict";
import { ShapeCache } from "../../src/selection/shape_cache.ts";
import { LIMITS } from "./figures.ts";

const { plans: PLANS, characters: IN_ALL } = LIMITS.planCache;
const LONGEST = LIMITS.cachedPlanLength;
const times = (length: number) => Array.from({ length }, (_, i) => i);

/** Says whether a shape had to be planned. It is known by `id`, and its key in the cache has `size` characters. */
function planner() {
  const cache = new ShapeCache<object>();
  return (id: number, size = 30) => {
    let isPlanned = false;
    cache.get("f", `${id}`.padEnd(size - '["sf","s",{}]'.length), {}, () => (isPlanned = true, {}));
    return isPlanned;
  };
}

Deno.test("the cache holds its number of plans, and one more drops the oldest", () => {
  const plans = planner();
  for (const id of times(PLANS)) plans(id);
  assert.deepEqual([plans(0), plans(PLANS), plans(1), plans(0)], [false, true, false, true]);
});

Deno.test("the cache holds its characters of query, and one more drops the oldest", () => {
  for (const over of [0, 1]) {
    const [plans, size] = [planner(), IN_ALL / 20];
    for (const id of times(20)) plans(id, id === 19 ? size + over : size);
    assert.deepEqual([plans(1, size), plans(0, size)], [false, over === 1]);
  }
});

Deno.test("a query that is too long for the cache is planned each time", () => {
  const plans = planner();
  assert.deepEqual([LONGEST, LONGEST, LONGEST + 1, LONGEST + 1].map((size) => plans(0, size)), [
    true,
    false,
    true,
    true,
  ]);
});

Deno.test("shapes that differ only in key order or in the kind of a value get their own plans", () => {
  const cache = new ShapeCache<number>();
  const shapes = [{ a: 1, b: 2 }, { b: 2, a: 1 }, { a: 1 }, [1n], ["n1"], [1], [null], [Infinity], [], {}];
  const plans = [...shapes, ...shapes].map((shape, i) => cache.get("f", structuredClone(shape), {}, () => i));
  assert.deepEqual(plans, [...times(shapes.length), ...times(shapes.length)]);
});
