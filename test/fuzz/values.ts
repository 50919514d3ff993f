// deno-lint-ignore-file no-explicit-any
// Values that fit each scalar, with its extremes, and values that fit hardly anything.
import { Random } from "../collections/random.ts";

/** The choices of one case. They depend on no other case, so it can be run again alone. */
export function randomFor(seed: number, index: number) {
  let state = Math.imul(seed, 0x9e3779b1) + index;
  for (const odd of [0x85ebca6b, 0xc2b2ae35]) state = Math.imul(state ^ state >>> 15, odd);
  return new Random(state ^ state >>> 16);
}

/** A number as JSON text, for one that a double cannot hold. */
const raw = (text: string) => (JSON as any).rawJSON(text);

// deno-fmt-ignore
export const TEXTS = [
  "", "a", "É😀", "50%", "a_b", "\\\\", "\0", "\ud800", "\u2028", "'; --", '"', "`${a}`", "*/", "$1", "İΣ", "a|b", "^a.*$",
  "[a-z]+", "\\d", "(a)?", "\ufffd", "\r\n", "{,}",
];
export const NAMES = ["__proto__", "constructor", "toString", "toJSON", "then", "length", "0", "__value", "type"];

const DATES = ["2020-02-29", "0099-05-01", "0000-01-01", "0001-01-01", "9999-12-31"];
const TIMES = [
  "2021-01-01T00:00:00.000Z",
  "2021-01-01 05:30:00+05:30",
  "1969-12-31T23:59:59.999999999Z",
  "0000-01-01T00:00:00+14:00",
  "9999-12-31T23:59:59-12:00",
  "+275760-09-13T00:00:00Z",
  "-271821-04-20T00:00:00Z",
];

/** By the name of a scalar, or else by its representation. */
export const SAMPLES: Record<string, unknown[]> = {
  Duration: ["P1D", "PT0S", "-PT1.5S", "P1Y2M", "P4294967295Y", "PT9007199254740991S"],
  URL: ["x:1", "x:/a b?é"],
  string: TEXTS,
  boolean: [true, false],
  int32: [0, 1, 2, 3, -1, 2147483647, -2147483648],
  float64: [0, 1, 0.25, 2, -1.5, 1e308, 5e-324, raw("-0")],
  int64: ["0", "9007199254740993", raw("9007199254740993"), "-9223372036854775808", "9223372036854775807", 1],
  biginteger: ["0", 1, "-" + "9".repeat(400), raw("18446744073709551616")],
  uuid: ["00000000-0000-4000-8000-000000000001", "FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF"],
  date: DATES,
  timestamp: TIMES,
  timestamptz: TIMES,
  bytes: ["", "AA==", "/+8="],
  json: [1, "a", [], [1, 2], ["a", 1], {}, { at: TIMES[0] }, { a: "1" }, { ["__proto__"]: { a: [null] } }],
};

// deno-fmt-ignore
export const ODD: unknown[] = [
  null, true, [], {}, [null], [[]], [{}], { type: "column" }, { toString: 1, valueOf: 1 }, { toJSON: 1 }, { then: 1 },
  0.5, 4294967295, 4294967296, raw("1e999"), raw("-1e999"), raw("9".repeat(30)), "\\", "(", "a{999}{999}", "a".repeat(1100),
  "2021-02-30", "+010000-01-01", "-000001-01-01", "2016-12-31T23:59:60Z", "2020-01-01[u-ca=hebrew]", "NaN",
  ...NAMES, ...Object.values(SAMPLES).flat(),
];
