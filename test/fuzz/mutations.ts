// deno-lint-ignore-file no-explicit-any
// Ways to damage any JSON document: by its structure, and by its bytes.
import { put } from "../../src/base/json.ts";
import type { Random } from "../collections/random.ts";
import { NAMES, ODD, TEXTS } from "./values.ts";

type Place = [parent: any, key: string];

const hasParts = (value: unknown) => typeof value === "object" && value !== null && !(JSON as any).isRawJSON(value);

/** Keeps raw numbers, which `structuredClone` does not. */
function copy(value: any): any {
  if (!hasParts(value)) return value;
  if (Array.isArray(value)) return value.map(copy);
  const made = {};
  for (const key in value) if (value[key] !== undefined) put(made, key, copy(value[key]));
  return made;
}

function placesIn(value: any, places: Place[] = []) {
  if (hasParts(value)) { for (const key in value) placesIn(value[key], (places.push([value, key]), places)); }
  return places;
}

/** It stands for nesting that is too deep for `JSON.stringify`. */
const ABYSS = "\u0001abyss";
const DEPTHS = [100, 250, 300, 3000, 20_000];
const WRAPPERS = [["[", "]"], ['{"next":', "}"], ['{"type":"not","expression":', "}"]] as const;

/** The text of `document` after one to three changes. */
export function mutateStructure(random: Random, document: unknown): string {
  const root = { document: copy(document) };
  let sunk: unknown = null;
  for (let left = random.pick([1, 1, 1, 2, 3]); left > 0; left--) {
    const places = placesIn(root);
    if (places.length === 0) break;
    const [parent, key] = random.pick(places);
    const value = parent[key];
    const set = (to: unknown, at = key) => put(parent, at, copy(to));
    const any = (among: Place[]) => (([from, at]) => from[at])(random.pick(among));
    if (random.chance(0.004)) {
      sunk = copy(value);
      set(ABYSS);
      break;
    }
    random.oneOf<unknown>(
      () => set(random.pick(ODD)),
      () => set(random.pick(ODD)),
      () => set(null),
      () => Array.isArray(parent) ? parent.splice(Number(key), 1) : delete parent[key],
      () => set(any(places)),
      // A part from a place of the same name is often still valid, and so gets further.
      () => set(any(places.filter(([, at]) => at === key))),
      () => set(any(places.filter(([from, at]) => typeof from[at] === typeof value))),
      () => set(value, Array.isArray(parent) ? `${parent.length}` : random.pick(random.pick([NAMES, TEXTS]))),
      () => set(any(places), Array.isArray(parent) ? key : random.pick(places)[1]),
    );
  }
  return (JSON.stringify(root.document) ?? "").replace(JSON.stringify(ABYSS), () => {
    const [[open, close], depth] = [random.pick(WRAPPERS), random.pick(DEPTHS)];
    return open.repeat(depth) + JSON.stringify(sunk) + close.repeat(depth);
  });
}

const TOKENS = ['"', "\\", "\\u", "{", "}", "[", "]", ",", ":", "-", "e9", "9".repeat(20), "\ufeff", "/*", "//", "\n"];
const encoder = new TextEncoder();

export function mutateBytes(random: Random, text: string): Uint8Array<ArrayBuffer> {
  const bytes = encoder.encode(text);
  const at = random.below(bytes.length);
  const end = Math.min(bytes.length, at + 1 + random.below(12));
  const splice = (to: number, part: ArrayLike<number>) => {
    const made = new Uint8Array(at + part.length + bytes.length - to);
    made.set(bytes.subarray(0, at));
    made.set(part, at);
    made.set(bytes.subarray(to), at + part.length);
    return made;
  };
  return random.oneOf(
    () => splice(bytes.length, []),
    () => splice(end, []),
    () => splice(at, bytes.subarray(at, end)),
    () => splice(at, encoder.encode(random.pick(TOKENS))),
    () => bytes.fill(random.below(256), at, at + 1),
    () => bytes.fill(bytes[at]! ^ 1 << random.below(7), at, at + 1),
  );
}
