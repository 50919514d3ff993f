const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIMESTAMP =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?(?:Z|([+-])(\d\d)(?::?(\d\d))?))?)?$/i;

function isRealDay(year: number, month: number, day: number): boolean {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = month === 2 ? (leap ? 29 : 28) : [4, 6, 9, 11].includes(month) ? 30 : 31;
  return month >= 1 && month <= 12 && day >= 1 && day <= days;
}

export function isIsoDate(value: unknown): value is string {
  const parts = typeof value === "string" && DATE.exec(value);
  return !!parts && isRealDay(Number(parts[1]), Number(parts[2]), Number(parts[3]));
}

/**
 * Parses an ISO 8601 time, as UTC if it has no offset. `Date.parse` accepts other formats, uses the local time zone and
 * turns 30 February into March.
 */
export function parseTimestamp(value: unknown): { date: Date; extraNanoseconds: number } | undefined {
  const parts = typeof value === "string" && TIMESTAMP.exec(value);
  if (!parts) return undefined;
  const at = (i: number): number => Number(parts[i] ?? 0);
  if (!isRealDay(at(1), at(2), at(3)) || at(4) > 23 || at(5) > 59 || at(6) > 59 || at(9) > 23 || at(10) > 59) {
    return undefined;
  }
  const nanoseconds = Number((parts[7] ?? "").padEnd(9, "0"));
  const offset = (parts[8] === "-" ? -1 : 1) * (at(9) * 60 + at(10));
  const date = new Date(0);
  date.setUTCFullYear(at(1), at(2) - 1, at(3));
  date.setUTCHours(at(4), at(5) - offset, at(6), Math.floor(nanoseconds / 1e6));
  return Number.isNaN(date.getTime()) ? undefined : { date, extraNanoseconds: nanoseconds % 1e6 };
}

export function parseInstant(value: unknown): Temporal.Instant | undefined {
  const time = parseTimestamp(value);
  return time && new Temporal.Instant(BigInt(time.date.getTime()) * 1_000_000n + BigInt(time.extraNanoseconds));
}
