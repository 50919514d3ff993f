import { isObject, type JsonObject } from "../base/json.ts";
import { valueKey } from "../base/value_key.ts";

const MAX_PLANS = 1000;
const MAX_SHAPE_CHARACTERS = 4_000_000;

/** Plans by the shape of their requests. The cache is bounded in plans and in size, and drops the oldest first. */
export class ShapeCache<Plan> {
  readonly #plans = new Map<string, Plan>();
  /** Most functions are queried in one shape, which is quicker to compare than to turn into a key. */
  readonly #latest = new Map<string, { shape: unknown; more: unknown; plan: Plan }>();
  #characters = 0;

  /** The plan for the function `name`. `shape` and `more` are all of the request that the plan depends on. */
  get(name: string, shape: unknown, more: unknown, make: () => Plan): Plan {
    const latest = this.#latest.get(name);
    if (latest && isSame(latest.shape, shape) && isSame(latest.more, more)) {
      // The next request may bring the same objects again, which need no comparing.
      latest.shape = shape;
      latest.more = more;
      return latest.plan;
    }
    const key = valueKey([name, shape, more]);
    const plan = this.#plans.get(key) ?? this.#add(key, make());
    if (key.length <= MAX_LATEST_KEY_LENGTH) this.#latest.set(name, { shape, more, plan });
    return plan;
  }

  #add(key: string, plan: Plan): Plan {
    if (key.length > MAX_SHAPE_CHARACTERS / 10) return plan;
    this.#plans.set(key, plan);
    this.#characters += key.length;
    for (const oldest of this.#plans.keys()) {
      if (this.#plans.size <= MAX_PLANS && this.#characters <= MAX_SHAPE_CHARACTERS) break;
      this.#plans.delete(oldest);
      this.#characters -= oldest.length;
    }
    return plan;
  }
}

/** It also bounds the recursion of `isSame`. */
const MAX_LATEST_KEY_LENGTH = 4000;

/** Whether two parsed values are equal, with their keys in one order: a reply follows the order of its request. */
function isSame(a: unknown, b: unknown): boolean {
  if (a === b || typeof a !== "object" || a === null) return a === b;
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => isSame(item, b[i]));
  if (!isObject(b)) return false;
  const keys = Object.keys(b);
  let at = 0;
  for (const key in a) if (key !== keys[at++] || !isSame((a as JsonObject)[key], b[key])) return false;
  return at === keys.length;
}
