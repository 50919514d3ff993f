// Lossless conversions for results whose run-time type differs from the declared one, as it does with database drivers.
// They run only after a value has failed its ordinary check.
import { preciseIsoText } from "../base/precise_date.ts";
import { normalizeDecimal, parseDecimal } from "../manifest/decimal.ts";
import { parseInstant, parseTimestamp } from "../manifest/iso_time.ts";
import { type ScalarId, SCALARS } from "../manifest/scalars.ts";

/** Excludes text such as "007", which no driver gives for a number and which would lose its zeros. */
const NUMERIC_TEXT = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;

function toNumber(value: unknown): number | undefined {
  const text = typeof value === "bigint" ? String(value) : value;
  if (typeof text !== "string" || !NUMERIC_TEXT.test(text)) return undefined;
  const number = Number(text);
  const [given, printed] = [text, String(number)].map(normalizeDecimal);
  return given !== undefined && given === printed ? number : undefined;
}

function toBigInt(value: unknown): bigint | undefined {
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  const digits = typeof value === "string" && NUMERIC_TEXT.test(value) && normalizeDecimal(value);
  return digits && !digits.includes(".") ? BigInt(digits) : undefined;
}

function toDecimal(value: unknown): string | undefined {
  const isExact = typeof value === "bigint" ||
    (typeof value === "number" && Math.abs(value) <= Number.MAX_SAFE_INTEGER);
  return isExact ? parseDecimal(String(value)) : undefined;
}

/** Postgres writes microseconds in JSON. A `Date` could not hold them, but its wire format can. */
function toTimestamp(value: unknown): string | undefined {
  const time = parseTimestamp(value);
  return time && (time.extraNanoseconds === 0 ? time.date.toISOString() : parseInstant(value)!.toString());
}

/** Drivers such as Prisma give a `date` column as midnight UTC. */
function toDay(value: unknown): unknown {
  return typeof value === "string" ? SCALARS.IsoDate.encode(value.replace(/T00:00:00(?:\.0+)?Z$/, "")) : undefined;
}

/** From a primitive to the scalar's wire format. */
const COERCIONS: Partial<Record<ScalarId, (value: unknown) => unknown>> = {
  string: (value) => typeof value === "bigint" ? String(value) : undefined,
  number: toNumber,
  Int: (value) => SCALARS.Int.encode(toNumber(value)),
  bigint: (value) => SCALARS.bigint.encode(toBigInt(value)),
  Int64: (value) => SCALARS.Int64.encode(toBigInt(value)),
  Decimal: toDecimal,
  Date: toTimestamp,
  Instant: (value) => parseInstant(value)?.toString(),
  IsoDate: toDay,
  PlainDate: toDay,
};

/** The wire format of `value` as the scalar `id`, or `undefined` if anything would be lost. */
export function coerceResult(id: ScalarId, value: unknown): unknown {
  if (typeof value !== "object" || value === null) return COERCIONS[id]?.(value);
  const precise = value instanceof Date ? preciseIsoText(value) : undefined;
  const json = precise ?? ("toJSON" in value && typeof value.toJSON === "function" ? value.toJSON() : undefined);
  return typeof json === "object" ? undefined : SCALARS[id].encode(json) ?? COERCIONS[id]?.(json);
}
