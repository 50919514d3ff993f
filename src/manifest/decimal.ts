const PLAIN = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const NUMERIC = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,5}))?$/i;

export const MAX_DECIMAL_LENGTH = 10_000;

/** Any decimal of up to this many significant digits survives a round trip through a double. */
const DOUBLE_DIGITS = 15;

/** Rewrites numeric text with no exponent, plus sign or leading zeros. The scale is kept: "1.50" stays "1.50". */
export function parseDecimal(text: unknown): string | undefined {
  if (typeof text !== "string" || text.length > MAX_DECIMAL_LENGTH) return undefined;
  if (PLAIN.test(text) && !text.startsWith("-0")) return text;
  const [, sign, whole = "", fraction = "", exponent = 0] = NUMERIC.exec(text) ?? [];
  if (whole + fraction === "") return undefined;
  const point = whole.length + Number(exponent);
  const digits = "0".repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, "0");
  const [before, after] = [digits.slice(0, Math.max(0, point)), digits.slice(Math.max(0, point))];
  const plain = (sign === "-" && /[1-9]/.test(digits) ? "-" : "") + (before.replace(/^0+/, "") || "0") +
    (after && `.${after}`);
  return plain.length <= MAX_DECIMAL_LENGTH ? plain : undefined;
}

/** The shortest plain spelling of a number, so that equal values have equal text. `undefined` if it is not a number. */
export function normalizeDecimal(value: unknown): string | undefined {
  const text = parseDecimal(value);
  return text && trimZeros(text);
}

/** Drops the trailing zeros of a plain decimal's fraction. */
export function trimZeros(decimal: string): string {
  if (!decimal.includes(".")) return decimal;
  let end = decimal.length;
  while (decimal[end - 1] === "0") end--;
  return decimal.slice(0, decimal[end - 1] === "." ? end - 1 : end);
}

/** Decodes an argument. A JSON number with more digits than a double holds may have been rounded, so it is refused. */
export function decodeDecimal(value: unknown): string | undefined {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return parseDecimal(String(value));
  if (typeof value !== "number") return parseDecimal(value);
  const isExact = Math.abs(value) < Number.MAX_SAFE_INTEGER && Number(value.toPrecision(DOUBLE_DIGITS)) === value;
  return isExact ? parseDecimal(String(value)) : undefined;
}
