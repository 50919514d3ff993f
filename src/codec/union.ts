import type { Definitions, Type } from "../manifest/types.ts";
import { isNullable } from "../manifest/walk.ts";
import { SCALARS } from "../manifest/scalars.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import type { ContainerConverter } from "./containers.ts";
import type { EncodeState } from "./encode_state.ts";
import { type CodecDirection, formatChoices, type LeafCodec, leafCodecOf } from "./leaf.ts";
import { TypeMismatch } from "./mismatch.ts";

/**
 * An undiscriminated union, with one part per member. Decoding takes the first match, trying unconverted primitives and
 * larger objects first. Encoding drops undeclared fields, so it takes the match that keeps the most data.
 */
export function unionConverter(
  members: readonly Type[],
  types: Definitions,
  direction: CodecDirection,
): ContainerConverter {
  const leaves = members.flatMap((member) => leafCodecOf(member, types, direction) ?? [])
    .sort((a, b) => Number(needsConversion(a)) - Number(needsConversion(b)));
  const exactFirst = [...leaves.filter((leaf) => leaf.scalar === "bigint" || leaf.scalar === "Int64"), ...leaves];
  const others = members.flatMap((type, at) =>
    leafCodecOf(type, types, direction) ? [] : [compositeMember(type, at, types, direction)]
  )
    .sort((a, b) => b.size - a.size);
  const expected = [...new Set([...leaves, ...others].map((member) => member.expected))].join(" or ");

  const attempt: ContainerConverter = (value, depth, state, parts) => {
    // An object with a primitive `toJSON`, such as a decimal, is a scalar even if an object type would accept it.
    const mayCoerce = state && (state.unionPass === "coercing" || typeof value === "object");
    const leaf = firstMatch(typeof value === "bigint" ? exactFirst : leaves, "fitExact", value) ??
      (mayCoerce ? firstMatch(leaves.toReversed(), "fit", value) : undefined);
    if (leaf !== undefined) {
      state?.budget.charge(typeof leaf === "string" ? leaf.length + 2 : 1);
      return leaf;
    }
    let nearest: TypeMismatch | undefined;
    let best: Outcome | undefined;
    for (const { at, mayMatch, tags } of others) {
      if (!mayMatch(value) || tags.some((tag) => violatesDiscriminant(tag, value))) continue;
      const outcome = tryConversion(() => parts[at]!(value, depth, state), state);
      if (outcome instanceof TypeMismatch) {
        if (isDeeperPath(outcome.path, nearest?.path ?? [])) nearest = outcome;
      } else if (!state) return outcome.value;
      else if (!best || countValues(outcome.value) > countValues(best.value)) best = outcome;
    }
    return accept(best ?? nearest ?? discriminantMismatch(others, value) ?? new TypeMismatch(expected, value), state);
  };
  const [exact, coercing] = others.length > 1 ? [memoized(attempt), memoized(attempt)] : [attempt, attempt];
  if (direction === "decode") return exact;

  // Coercion is a second pass, or `{ id: number } | { id: string }` would turn "7" into 7.
  return (value, depth, state, parts) => {
    const outer = state!.unionPass;
    try {
      state!.unionPass = "exact";
      const outcome = tryConversion(() => exact(value, depth, state, parts), state);
      if (outer === "exact" || !(outcome instanceof TypeMismatch)) return accept(outcome, state);
      state!.unionPass = "coercing";
      return coercing(value, depth, state, parts);
    } finally {
      state!.unionPass = outer;
    }
  };
}

function firstMatch(leaves: readonly LeafCodec[], method: "fit" | "fitExact", value: unknown): unknown {
  for (const leaf of leaves) {
    const converted = (leaf[method] ?? leaf.fit)(value);
    if (converted !== undefined) return converted;
  }
  return undefined;
}

/** A converted value, and what it costs the budget if it is used. */
interface Outcome {
  readonly value: unknown;
  readonly bytes: number;
  readonly words: number;
}

/** Runs a conversion, and refunds what it charged. */
function tryConversion(
  convert: () => unknown,
  state: EncodeState | undefined,
): Outcome | TypeMismatch {
  const budget = state?.budget;
  const [bytesBefore, wordsBefore] = [budget?.bytes ?? 0, budget?.words ?? 0];
  let result: unknown;
  try {
    result = convert();
  } catch (thrown) {
    if (!(thrown instanceof TypeMismatch) || thrown.isTooDeep) throw thrown;
    result = thrown;
  }
  const [bytes, words] = [(budget?.bytes ?? 0) - bytesBefore, (budget?.words ?? 0) - wordsBefore];
  budget?.charge(-bytes, -words);
  return result instanceof TypeMismatch ? result : { value: result, bytes, words };
}

function accept(outcome: Outcome | TypeMismatch, state: EncodeState | undefined): unknown {
  if (outcome instanceof TypeMismatch) throw outcome;
  state?.budget.charge(outcome.bytes, outcome.words);
  return outcome.value;
}

const needsConversion = (leaf: LeafCodec): boolean =>
  !SCALARS[leaf.scalar].unchanged && !["UUID", "IsoDate"].includes(leaf.scalar);

function countValues(value: unknown): number {
  if (typeof value !== "object") return 1;
  return value === null ? 0 : Object.values(value).reduce((sum: number, member) => sum + countValues(member), 1);
}

/** `mayMatch` and `tags` rule a member out early, so that errors describe the intended one. */
interface CompositeMember {
  readonly at: number;
  readonly expected: string;
  /** The number of its fields. */
  readonly size: number;
  readonly mayMatch: (value: unknown) => boolean;
  readonly tags: readonly Discriminant[];
}

/** A field that is a literal or an enum. */
type Discriminant = LeafCodec & { readonly name: string; readonly isOptional: boolean };

function compositeMember(type: Type, at: number, types: Definitions, direction: CodecDirection): CompositeMember {
  const definition = type.kind === "named" ? types[type.name]! : undefined;
  const fields = definition && "fields" in definition ? definition.fields : [];
  const member = { at, size: type.kind === "any" ? -1 : fields.length, tags: [] };
  if (type.kind === "any" || type.kind === "promise") {
    return {
      ...member,
      expected: "a JSON value",
      mayMatch: () => true,
    };
  }
  if (definition?.kind !== "object") {
    const isList = type.kind === "array" || definition?.kind === "tuple";
    const expected = isList ? "an array" : definition?.kind === "map" && direction === "encode" ? "a Map" : "an object";
    return { ...member, expected, mayMatch: (value) => typeof value === "object" };
  }
  const tags = fields.flatMap(({ name, type }): Discriminant[] => {
    // Promises and names on `Object.prototype` cannot be checked by a plain read.
    const isPlain = !(name in Object.prototype || name === "__proto__");
    const leaf = isPlain ? leafCodecOf(type.kind === "nullable" ? type.of : type, types, direction) : undefined;
    return leaf?.values ? [{ ...leaf, name, isOptional: isNullable(type) }] : [];
  });
  const mayMatch = (value: unknown): boolean => isObject(value) && !(value instanceof Map || value instanceof Set);
  return { ...member, expected: "an object", mayMatch, tags };
}

function violatesDiscriminant({ name, fit, isOptional }: Discriminant, value: unknown): boolean {
  const found = (value as JsonObject)[name];
  return found === undefined || found === null ? !isOptional : fit(found) === undefined;
}

/** When discriminants rule out every member, reports the wrong one of the closest members. */
function discriminantMismatch(members: readonly CompositeMember[], value: unknown): TypeMismatch | undefined {
  const found = (tag: Discriminant): unknown => (value as JsonObject)[tag.name];
  const misses = members.filter(({ mayMatch }) => mayMatch(value)).flatMap(({ tags }) => {
    const wrong = tags.filter((tag) => violatesDiscriminant(tag, value));
    const right = tags.filter((tag) => !wrong.includes(tag) && found(tag) !== undefined);
    const tag = wrong.find((tag) => found(tag) !== undefined) ?? wrong[0];
    return tag ? [{ tag, score: 2 * right.length + Number(found(tag) !== undefined) }] : [];
  }).sort((a, b) => b.score - a.score);
  const [first] = misses;
  if (!first) return undefined;
  const allowed = misses.flatMap(({ tag, score }) =>
    tag.name === first.tag.name && score === first.score ? tag.values! : []
  );
  return new TypeMismatch(formatChoices([...new Set(allowed)]), found(first.tag), [first.tag.name]);
}

/** Whether `path` is deeper than `other`, or later in the same array. */
function isDeeperPath(path: TypeMismatch["path"], other: TypeMismatch["path"]): boolean {
  if (path.length !== other.length) return path.length > other.length;
  return typeof path[0] === "number" && typeof other[0] === "number" && path[0] > other[0];
}

/** Caches attempts per object, since backtracking in a recursive union takes exponential time. */
function memoized(attempt: ContainerConverter): ContainerConverter {
  let cache: Map<unknown, Outcome | TypeMismatch> | undefined;
  return (value, depth, state, parts) => {
    if (typeof value !== "object") return attempt(value, depth, state, parts);
    const outer = cache;
    const outcomes = cache ??= new Map();
    try {
      if (!outcomes.has(value)) {
        outcomes.set(value, tryConversion(() => attempt(value, depth, state, parts), state));
      }
    } finally {
      cache = outer;
    }
    return accept(outcomes.get(value)!, state);
  };
}
