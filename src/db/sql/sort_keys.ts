// Keys that order and equate values as Postgres does, from the text that it prints and the usual ways to write one.
// Each returns `undefined` for other text, some of which Postgres would accept.

const SECOND = 1_000_000n;
const DAY = 86_400n * SECOND;

/** In microseconds. To compare intervals, Postgres takes a month as 30 days. */
const INTERVAL_UNITS: readonly (readonly [names: RegExp, size: bigint])[] = [
  [/^(?:y|yrs?|years?)$/, 360n * DAY],
  [/^(?:mons?|months?)$/, 30n * DAY],
  [/^(?:w|weeks?)$/, 7n * DAY],
  [/^(?:d|days?)$/, DAY],
  [/^(?:h|hrs?|hours?)$/, 3600n * SECOND],
  [/^(?:m|mins?|minutes?)$/, 60n * SECOND],
  [/^(?:s|secs?|seconds?)$/, SECOND],
  [/^(?:ms|milliseconds?)$/, 1000n],
  [/^(?:us|microseconds?)$/, 1n],
];

const INFINITE_INTERVAL = 10n ** 40n;
const MAX_INTERVAL_LENGTH = 200;

const millionths = (whole: string, fraction = ""): bigint => BigInt(whole + fraction.padEnd(6, "0"));

function clockKey(text: string): bigint | undefined {
  const [, sign, hours, minutes, seconds = "0", fraction] =
    /^([+-]?)(\d{1,10}):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,6}))?)?$/.exec(text) ?? [];
  if (hours === undefined) return undefined;
  const size = (BigInt(hours) * 60n + BigInt(minutes!)) * 60n * SECOND + millionths(seconds, fraction);
  return sign === "-" ? -size : size;
}

export function timeOfDayKey(text: string): bigint | undefined {
  const key = /^\d/.test(text) ? clockKey(text) : undefined;
  return key !== undefined && key <= DAY ? key : undefined;
}

/** Reads `1 year 2 mons -3 days +04:05:06.7`, `90 minutes` and `P1DT2H`. */
export function intervalKey(text: string): bigint | undefined {
  if (/^-?infinity$/.test(text)) return text[0] === "-" ? -INFINITE_INTERVAL : INFINITE_INTERVAL;
  if (text.length > MAX_INTERVAL_LENGTH) return undefined;
  const [, date, time = ""] = /^P((?:-?[\d.]+[YMWD])*)(?:T((?:-?[\d.]+[HMS])+))?$/.exec(text) ?? [];
  let rest = (date === undefined ? text : date.replace("M", "mon") + time).toLowerCase().trim();
  let total: bigint | undefined;
  for (let part; (part = /^([+-]?\d+)(?:\.(\d{1,6}))? *([a-z]+) */.exec(rest)); rest = rest.slice(part[0].length)) {
    const [, whole, fraction, unit] = part;
    const size = INTERVAL_UNITS.find(([names]) => names.test(unit!))?.[1];
    // Postgres rounds a fraction of a year to months, and anything else to microseconds.
    if (!size || fraction && (size > 30n * DAY || size < SECOND)) return undefined;
    total = (total ?? 0n) + millionths(whole!, fraction) * size / SECOND;
  }
  if (rest === "") return total;
  const clock = clockKey(rest);
  return clock === undefined ? undefined : clock + (total ?? 0n);
}

const END_OF_TIME = 10n ** 24n;

/** Rewrites Postgres's years BC and after 9999 as ISO 8601 has them. */
function withIsoYear(text: string): string {
  const [, year, rest, era] = /^(\d{4,6})(-.*?)( BC)?$/.exec(text) ?? [];
  if (!year || !era && year.length === 4) return text;
  const number = era ? 1 - Number(year) : Number(year);
  return `${number < 0 ? "-" : "+"}${String(Math.abs(number)).padStart(6, "0")}${rest}`;
}

/** In nanoseconds. A time without an offset is in UTC, as in the transaction. */
export function timestampKey(text: string): bigint | undefined {
  if (/^-?infinity$/.test(text)) return text[0] === "-" ? -END_OF_TIME : END_OF_TIME;
  // As in the order of text, a year or a month equals no time, and comes just before its first.
  const isPrefix = /^\d{4}(?:-\d\d)?$/.test(text);
  const iso = isPrefix ? `${text}-01-01`.slice(0, 10) : withIsoYear(text);
  try {
    return /\d[T ]\d.*[Z+-]/i.test(iso)
      ? Temporal.Instant.from(iso).epochNanoseconds
      : Temporal.PlainDateTime.from(iso).toZonedDateTime("UTC").epochNanoseconds - (isPrefix ? 1n : 0n);
  } catch {
    return undefined;
  }
}

/** From the first day that Postgres holds to the last that `Temporal` does. */
const [MIN_TIME, MAX_TIME] = [-210_866_803_200n * 10n ** 9n, 864n * 10n ** 19n];

/** The inverse of `timestampKey`, for a time that Postgres can hold. */
export function timestampText(key: bigint): string | undefined {
  if (key === END_OF_TIME || key === -END_OF_TIME) return key < 0n ? "-infinity" : "infinity";
  if (key % 1000n !== 0n || key < MIN_TIME || key > MAX_TIME) return undefined;
  const [, digits, rest] = /^([+-]?\d+)(.*)/.exec(new Temporal.Instant(key).toString())!;
  const year = Number(digits);
  return `${String(year > 0 ? year : 1 - year).padStart(4, "0")}${rest}${year > 0 ? "" : " BC"}`;
}

function parseAddress(text: string): { readonly width: bigint; readonly bits: bigint } | undefined {
  if (/^\d{1,3}(?:\.\d{1,3}){3}$/.test(text)) {
    const bytes = text.split(".").map(BigInt);
    return bytes.some((byte) => byte > 255n) ? undefined : { width: 32n, bits: bytes.reduce((a, b) => a << 8n | b) };
  }
  // The URL parser validates the address, and writes an IPv4 suffix in hexadecimal.
  const host = /^[\da-f:.]+$/i.test(text) && URL.parse(`http://[${text}]`)?.hostname.slice(1, -1);
  if (!host) return undefined;
  const [head = "", tail = ""] = host.split("::").map((half) =>
    half && half.split(":").map((group) => group.padStart(4, "0")).join("")
  );
  return { width: 128n, bits: BigInt(`0x${head.padEnd(32 - tail.length, "0")}${tail}`) };
}

/** An `inet` is ordered by its family, its network, the length of its mask, and then its address. */
export function inetKey(text: string): bigint | undefined {
  const [, host = "", mask] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = parseAddress(host);
  if (!address) return undefined;
  const { width, bits } = address;
  const length = mask === undefined ? width : BigInt(mask);
  if (length > width) return undefined;
  const network = bits >> width - length << width - length;
  return ((width << 128n | network) << 8n | length) << 128n | bits;
}
