import { decodeDecimal, parseDecimal } from "./decimal.ts";
import { isIsoDate, parseInstant, parseTimestamp } from "./iso_time.ts";

/** Converts a value, or returns `undefined` if it is invalid. */
type Convert = (value: unknown) => unknown;

export interface Scalar {
  /** Its name in the NDC schema. */
  readonly name: string;
  readonly representation: string;
  /** The built-in class that represents it in TypeScript. */
  readonly className?: string;
  /** Describes a valid value, for error messages. */
  readonly expected: string;
  readonly expectedResult?: string;
  /** Generates an inline check for values that need no conversion, which saves a call. */
  readonly unchanged?: (value: string) => string;
  readonly decode: Convert;
  readonly encode: Convert;
}

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

const keepIf = (fits: (value: unknown) => boolean): Convert => (value) => fits(value) ? value : undefined;
const symmetric = (convert: Convert): Pick<Scalar, "decode" | "encode"> => ({ decode: convert, encode: convert });
const unbox = (value: unknown): unknown =>
  value instanceof String || value instanceof Number || value instanceof Boolean ? value.valueOf() : value;

const fromString = (parse: (text: string) => unknown): Convert => (value) => {
  try {
    return typeof value === "string" ? parse(value) : undefined;
  } catch {
    return undefined;
  }
};

/** Rejects unsafe numbers, which have lost digits. The length is capped because parsing is superlinear. */
function toBigInt(value: unknown): bigint | undefined {
  if (typeof value === "bigint") return value;
  const exact = Number.isSafeInteger(value) || (typeof value === "string" && /^-?\d{1,10000}$/.test(value));
  return exact ? BigInt(value as string | number) : undefined;
}

const isInt64 = (value: unknown): boolean => typeof value === "bigint" && BigInt.asIntN(64, value) === value;

const bytes = {
  name: "Bytes",
  representation: "bytes",
  expected: "a base64 string",
  expectedResult: "a Uint8Array",
  encode: (value: unknown): unknown => value instanceof Uint8Array ? value.toBase64() : undefined,
};

const TABLE = {
  string: {
    name: "String",
    representation: "string",
    className: "String",
    expected: "a string",
    unchanged: (v) => `typeof ${v} === "string"`,
    ...symmetric((value) => typeof unbox(value) === "string" ? unbox(value) : undefined),
  },
  number: {
    name: "Float",
    representation: "float64",
    className: "Number",
    expected: "a finite number",
    unchanged: (v) => `typeof ${v} === "number" && ${v} - ${v} === 0`,
    decode: (value) => keepIf(Number.isFinite)(typeof value === "bigint" ? Number(value) : value),
    encode: (value) => keepIf(Number.isFinite)(unbox(value)),
  },
  boolean: {
    name: "Boolean",
    representation: "boolean",
    className: "Boolean",
    expected: "true or false",
    unchanged: (v) => `typeof ${v} === "boolean"`,
    ...symmetric((value) => typeof unbox(value) === "boolean" ? unbox(value) : undefined),
  },
  bigint: {
    name: "BigInt",
    representation: "biginteger",
    className: "BigInt",
    expected: "a whole number of at most 10,000 digits, bare or in a string",
    expectedResult: "a bigint",
    decode: toBigInt,
    encode: (value) => typeof value === "bigint" ? String(value) : undefined,
  },
  Int: {
    name: "Int",
    representation: "int32",
    expected: "a whole number from -2147483648 to 2147483647",
    unchanged: (v) => `typeof ${v} === "number" && (${v} | 0) === ${v}`,
    ...symmetric(keepIf((value) => typeof value === "number" && (value | 0) === value)),
  },
  Int64: {
    name: "Int64",
    representation: "int64",
    expected: "a whole number that fits 64 bits, bare or in a string",
    expectedResult: "a bigint that fits 64 bits",
    decode: (value) => keepIf(isInt64)(toBigInt(value)),
    encode: (value) => isInt64(value) ? String(value) : undefined,
  },
  Decimal: {
    name: "Decimal",
    representation: "bigdecimal",
    expected: 'a decimal number of at most 10,000 characters in a string, such as "12.50"',
    decode: decodeDecimal,
    encode: parseDecimal,
  },
  UUID: {
    name: "UUID",
    representation: "uuid",
    expected: "a UUID",
    ...symmetric(keepIf((value) => typeof value === "string" && UUID.test(value))),
  },
  IsoDate: {
    name: "IsoDate",
    representation: "date",
    expected: "a real date as YYYY-MM-DD",
    ...symmetric(keepIf(isIsoDate)),
  },
  Date: {
    name: "DateTime",
    representation: "timestamp",
    className: "Date",
    expected: "a real ISO 8601 time such as 2030-01-31T09:30:00Z",
    expectedResult: "a valid Date",
    decode: (value) => parseTimestamp(value)?.date,
    encode: (value) => value instanceof Date && !Number.isNaN(value.getTime()) ? value.toISOString() : undefined,
  },
  Instant: {
    name: "Instant",
    representation: "timestamptz",
    className: "Instant",
    expected: "a real ISO 8601 time such as 2030-01-31T09:30:00Z",
    expectedResult: "a Temporal.Instant",
    decode: parseInstant,
    encode: (value) => value instanceof Temporal.Instant ? value.toString() : undefined,
  },
  PlainDate: {
    name: "PlainDate",
    representation: "date",
    className: "PlainDate",
    expected: "a real date as YYYY-MM-DD",
    expectedResult: "a Temporal.PlainDate",
    decode: (value) => isIsoDate(value) ? Temporal.PlainDate.from(value) : undefined,
    encode: (value) => value instanceof Temporal.PlainDate ? value.toString({ calendarName: "never" }) : undefined,
  },
  Duration: {
    name: "Duration",
    representation: "string",
    className: "Duration",
    expected: "an ISO 8601 duration such as PT1H30M",
    expectedResult: "a Temporal.Duration",
    decode: fromString((text) => Temporal.Duration.from(text)),
    encode: (value) => value instanceof Temporal.Duration ? value.toString() : undefined,
  },
  URL: {
    name: "URL",
    representation: "string",
    className: "URL",
    expected: "an absolute URL",
    expectedResult: "a URL",
    decode: fromString((text) => new URL(text)),
    encode: (value) => value instanceof URL ? value.href : undefined,
  },
  Uint8Array: { ...bytes, className: "Uint8Array", decode: fromString((text) => Uint8Array.fromBase64(text)) },
  Buffer: {
    ...bytes,
    className: "Buffer",
    // deno-lint-ignore no-node-globals
    decode: fromString((text) => Buffer.from(Uint8Array.fromBase64(text))),
  },
} satisfies Record<string, Scalar>;

export type ScalarId = keyof typeof TABLE;

/** All scalars, by the id used in manifests and in the library's brands. */
export const SCALARS: Readonly<Record<ScalarId, Scalar>> = TABLE;
