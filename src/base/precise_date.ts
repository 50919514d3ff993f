// A `Date` holds milliseconds, and Postgres stores microseconds. A date that was read remembers the rest, so that
// nothing is lost when it is written back, or is sent as a string.
import { createHiddenProperty } from "./hidden_property.ts";

const PRECISION = createHiddenProperty<{ readonly time: number; readonly fraction: string }>();

/** `fraction` is the digits after the decimal point of the seconds. */
export const withFraction = (date: Date, fraction: string): Date =>
  PRECISION.set(date, { time: date.getTime(), fraction });

/** ISO 8601 with microseconds, for a `Date` that was read with them and has not been changed. */
export function preciseIsoText(date: Date): string | undefined {
  const precision = PRECISION.get(date);
  if (precision?.time !== date.getTime()) return undefined;
  return date.toISOString().replace(/\d+Z$/, `${precision.fraction.padEnd(6, "0")}Z`);
}
