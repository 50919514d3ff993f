// A decoder sees only the double, so it would take a bare 1.000000000000000001 for the Decimal "1".
import { quote } from "../base/describe.ts";
import { UnprocessableContent } from "../library/errors.ts";
import { decodeDecimal, normalizeDecimal } from "../manifest/decimal.ts";
import type { Manifest } from "../manifest/types.ts";
import { reachesType } from "../manifest/walk.ts";

/** Numbers with more digits than a double keeps, or too small for one. It also matches inside strings. */
const LONG_NUMBER = /[:,[]\s*(-?\d[\d.]{16,}(?:e[+-]?\d+)?|-?\d[\d.]*e-\d{3,})/gi;

/** Whether a caller can send a `Decimal`: in an argument, or in a filter of a collection. */
export function acceptsDecimals({ functions, types }: Manifest): boolean {
  const computed = Object.values(types).flatMap((type) =>
    "fields" in type ? type.fields.flatMap((field) => field.computed ?? []) : []
  );
  const roots = [
    ...[...functions, ...computed].flatMap((signature) => signature.arguments.map(({ type }) => type)),
    ...functions.flatMap(({ kind, result }) => kind === "collection" ? result : []),
  ];
  return reachesType(roots, types, (type) => {
    const leaf = type.kind === "named" ? types[type.name]! : type;
    return "scalar" in leaf && leaf.scalar === "Decimal";
  });
}

/** Refuses JSON with a number that parsing rounds to another that a `Decimal` would accept. */
export function refuseRoundedNumbers(json: string): void {
  if (!json.matchAll(LONG_NUMBER).some(([, source]) => isRounded(source!))) return;
  let rounded: string | undefined;
  try {
    JSON.parse(json, (_key, value: unknown, context?: { source?: string }) => {
      if (typeof value === "number" && isRounded(context!.source!)) rounded ??= context!.source;
      return null;
    });
  } catch { /* the adapter's own parser reports it */ }
  if (rounded === undefined) return;
  throw new UnprocessableContent(
    `The number ${quote(rounded)} has more digits than a JSON number keeps. Send a Decimal as a string`,
  );
}

function isRounded(source: string): boolean {
  const decoded = decodeDecimal(Number(source));
  return decoded !== undefined && decoded !== normalizeDecimal(source);
}
