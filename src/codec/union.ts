import { printType } from "../manifest/print.ts";
import type { Definitions, Type } from "../manifest/types.ts";
import { SCALARS } from "../scalars/table.ts";
import { isObject } from "../text/json.ts";
import type { Container } from "./containers.ts";
import { type Direction, type Leaf, leafOf } from "./leaf.ts";
import { Mismatch } from "./mismatch.ts";

/**
 * A union that has no tag to go by. Parts: one for each of `members`. The first member that fits converts the value:
 * a primitive that needs no conversion before one that does, and an object of more fields before one of fewer. A result
 * loses the fields that its member does not declare, so there the member that keeps most of it is taken.
 */
export function unionOf(members: readonly Type[], types: Definitions, direction: Direction): Container {
  const leaves = members.flatMap((member) => leafOf(member, types, direction) ?? [])
    .sort((a, b) => Number(converts(a)) - Number(converts(b)));
  const exactFirst = [...leaves.filter((leaf) => leaf.scalar === "bigint" || leaf.scalar === "Int64"), ...leaves];
  const others = members.map((type, at) => ({ type, at, could: screen(type, types, direction) }))
    .filter(({ type }) => !leafOf(type, types, direction))
    .sort((a, b) => fieldCount(b.type, types) - fieldCount(a.type, types));
  const expected = [...leaves.map((leaf) => leaf.expected), ...others.map(({ type }) => noun(type))].join(" or ");

  const attempt: Container = (value, depth, state, parts) => {
    for (const leaf of typeof value === "bigint" ? exactFirst : leaves) {
      const converted = leaf.fit(value);
      if (converted !== undefined) return converted;
    }
    let nearest: Mismatch | undefined;
    let best: unknown;
    for (const { at, could } of others) {
      if (!could(value)) continue;
      try {
        const converted = parts[at]!(value, depth, state);
        if (direction === "decode") return converted;
        if (best === undefined || weigh(converted) > weigh(best)) best = converted;
      } catch (thrown) {
        if (!(thrown instanceof Mismatch) || thrown.isTooDeep) throw thrown;
        if (thrown.path.length > (nearest?.path.length ?? 0)) nearest = thrown;
      }
    }
    if (best !== undefined) return best;
    throw nearest ?? new Mismatch(expected, value);
  };
  return others.length > 1 ? remembering(attempt) : attempt;
}

const converts = (leaf: Leaf): boolean => !SCALARS[leaf.scalar].unchanged && !["UUID", "IsoDate"].includes(leaf.scalar);

/** How many values, nulls aside, an encoded result holds. */
function weigh(value: unknown): number {
  if (typeof value !== "object") return 1;
  return value === null ? 0 : Object.values(value).reduce((sum: number, member) => sum + weigh(member), 1);
}

function noun(type: Type): string {
  return type.kind === "array" ? "an array" : `a value of ${printType(type).replace(/!$/, "")}`;
}

function fieldCount(type: Type, types: Definitions): number {
  const definition = type.kind === "named" ? types[type.name]! : undefined;
  return definition && "fields" in definition ? definition.fields.length : type.kind === "any" ? -1 : 0;
}

/** A quick test that rules a member out, so that an error speaks of the member that was meant. */
function screen(type: Type, types: Definitions, direction: Direction): (value: unknown) => boolean {
  if (type.kind === "any" || type.kind === "promise") return () => true;
  const definition = type.kind === "named" ? types[type.name]! : undefined;
  if (definition?.kind !== "object") return (value) => typeof value === "object";
  const literals = definition.fields.filter((field) => field.type.kind === "literal")
    .map((field) => ({ name: field.name, fit: leafOf(field.type, types, direction)!.fit }));
  return (value) =>
    isObject(value) && !(value instanceof Map || value instanceof Set) &&
    literals.every(({ name, fit }) => fit(value[name]) !== undefined);
}

/** Trying members of a recursive union would take exponential time, so each object is tried once per outer value. */
function remembering(attempt: Container): Container {
  let tried: Map<unknown, unknown> | undefined;
  return (value, depth, state, parts) => {
    if (typeof value !== "object") return attempt(value, depth, state, parts);
    const outer = tried;
    const outcomes = tried ??= new Map();
    try {
      if (!outcomes.has(value)) outcomes.set(value, attempt(value, depth, state, parts));
    } catch (thrown) {
      if (!(thrown instanceof Mismatch)) throw thrown;
      outcomes.set(value, thrown);
    } finally {
      tried = outer;
    }
    const outcome = outcomes.get(value);
    if (outcome instanceof Mismatch) throw outcome;
    return outcome;
  };
}
