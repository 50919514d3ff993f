// Exact arithmetic on decimal text.
import { trimZeros } from "../manifest/decimal.ts";

/** The digits that an average has beyond those of its values. */
export const AVERAGE_EXTRA_DIGITS = 20;

const wholeLength = (text: string): number => text.includes(".") ? text.indexOf(".") : text.length;

/** Compares normalized decimals. */
export function compareDecimals(a: string, b: string): number {
  const isNegative = a[0] === "-";
  if (isNegative !== (b[0] === "-")) return isNegative ? -1 : 1;
  const order = wholeLength(a) - wholeLength(b) || (a < b ? -1 : a > b ? 1 : 0);
  return isNegative ? -order : order;
}

function format(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, "0");
  return (units < 0n ? "-" : "") + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

/** Keeps the largest scale of its terms, as Postgres does. */
export class DecimalSum {
  #units = 0n;
  #scale = 0;

  /** `text` has no exponent. */
  add(text: string): void {
    const scale = Math.max(0, text.length - wholeLength(text) - 1);
    const units = BigInt(text.replace(".", ""));
    if (scale > this.#scale) [this.#units, this.#scale] = [this.#units * 10n ** BigInt(scale - this.#scale), scale];
    this.#units += scale === this.#scale ? units : units * 10n ** BigInt(this.#scale - scale);
  }

  total(): string {
    return format(this.#units, this.#scale);
  }

  /** Rounds half away from zero. */
  average(count: number): string {
    const doubled = this.#units * 10n ** BigInt(AVERAGE_EXTRA_DIGITS) * 2n / BigInt(count);
    return trimZeros(format((doubled + (doubled < 0n ? -1n : 1n)) / 2n, this.#scale + AVERAGE_EXTRA_DIGITS));
  }
}
