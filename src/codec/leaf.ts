import type { Definitions, TemplateHole, Type } from "../manifest/types.ts";
import { type ScalarId, SCALARS } from "../manifest/scalars.ts";
import { quote } from "../base/describe.ts";
import { coerceResult } from "./coerce.ts";

export type CodecDirection = "decode" | "encode";

export interface LeafCodec {
  readonly scalar: ScalarId;
  readonly expected: string;
  /** The allowed values of a literal or an enum. */
  readonly values?: readonly unknown[];
  /** Returns `undefined` for an invalid value. */
  readonly fit: (value: unknown) => unknown;
  /** For a result: `fit` without the lossless conversions of `coerce.ts`. */
  readonly fitExact?: (value: unknown) => unknown;
  readonly unchanged?: (value: string) => string;
}

export function leafCodecOf(type: Type, types: Definitions, direction: CodecDirection): LeafCodec | undefined {
  const leaf = exactLeaf(type, types, direction);
  if (!leaf || direction === "decode") return leaf;
  const { scalar, fit: fitExact } = leaf;
  const isRestricted = leaf.values !== undefined || type.kind === "template";
  const coerce = (value: unknown): unknown => {
    const coerced = coerceResult(scalar, value);
    return isRestricted && coerced !== undefined ? fitExact(SCALARS[scalar].decode(coerced)) : coerced;
  };
  return { ...leaf, fitExact, fit: (value) => fitExact(value) ?? coerce(value) };
}

function exactLeaf(type: Type, types: Definitions, direction: CodecDirection): LeafCodec | undefined {
  switch (type.kind) {
    case "scalar":
      return scalarLeaf(type.scalar, direction);
    case "literal":
      return oneOf(type.scalar, [type.scalar === "bigint" ? BigInt(type.value) : type.value], direction);
    case "template": {
      const pattern = String.raw({ raw: type.texts }, ...type.holes.map((hole) => `\${${hole}}`));
      const fit = (value: unknown): unknown =>
        typeof value === "string" && matchesTemplate(value, type.texts, type.holes) ? value : undefined;
      return { scalar: "string", expected: `a string like \`${pattern}\``, fit };
    }
    case "named": {
      const definition = types[type.name]!;
      if (definition.kind === "brand") return scalarLeaf(definition.scalar, direction);
      if (definition.kind !== "enum") return undefined;
      return oneOf(typeof definition.values[0] === "string" ? "string" : "number", definition.values, direction);
    }
    default:
      return undefined;
  }
}

function scalarLeaf(id: ScalarId, direction: CodecDirection): LeafCodec {
  const { expected, expectedResult = expected, unchanged, [direction]: fit } = SCALARS[id];
  return { scalar: id, expected: direction === "decode" ? expected : expectedResult, fit, unchanged };
}

const MAX_LISTED_VALUES = 20;

export function formatValues(values: readonly unknown[]): string {
  const listed = values.slice(0, MAX_LISTED_VALUES).map((value) => typeof value === "string" ? quote(value) : value);
  return listed.join(", ") +
    (values.length > MAX_LISTED_VALUES ? ` and ${values.length - MAX_LISTED_VALUES} more` : "");
}

export const formatChoices = (values: readonly unknown[]): string =>
  (values.length > 1 ? "one of " : "") + formatValues(values);

function oneOf(scalar: ScalarId, values: readonly unknown[], direction: CodecDirection): LeafCodec {
  const allowed = new Set(values);
  const leaf = { scalar, values, expected: formatChoices(values) };
  if (scalar !== "bigint") return { ...leaf, fit: (value) => allowed.has(value) ? value : undefined };
  const { decode, encode } = SCALARS.bigint;
  return direction === "encode"
    ? { ...leaf, fit: (value) => allowed.has(value) ? encode(value) : undefined }
    : { ...leaf, fit: (value) => allowed.has(decode(value)) ? decode(value) : undefined };
}

const HOLES: Record<TemplateHole, (text: string) => boolean> = {
  string: () => true,
  number: (text) => text !== "" && Number.isFinite(Number(text)),
  bigint: (text) => /^-?\d+$/.test(text),
};

/** Matches like TypeScript: each hole ends at the first occurrence of the next text, without backtracking. */
function matchesTemplate(value: string, texts: readonly string[], holes: readonly TemplateHole[]): boolean {
  const [first, last] = [texts[0]!, texts.at(-1)!];
  if (value.length < first.length + last.length || !value.startsWith(first) || !value.endsWith(last)) return false;
  let rest = value.slice(first.length, value.length - last.length);
  return holes.every((hole, i) => {
    if (i === holes.length - 1) return HOLES[hole](rest);
    const text = texts[i + 1]!;
    const end = text === "" ? (rest === "" ? -1 : 1) : rest.indexOf(text);
    const part = rest.slice(0, end);
    rest = rest.slice(end + text.length);
    return end >= 0 && HOLES[hole](part);
  });
}
