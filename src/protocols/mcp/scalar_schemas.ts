// An input schema admits only what the decoder accepts, and an output schema all that the encoder writes.
import type { JsonObject } from "../../base/json.ts";
import { MAX_DECIMAL_LENGTH } from "../../manifest/decimal.ts";
import type { ScalarId } from "../../manifest/scalars.ts";
import type { TemplateHole, Type } from "../../manifest/types.ts";

/** Digit strings as long as `max` that do not exceed it. */
function atMost(max: string): string {
  const [first, rest] = [Number(max[0]), max.slice(1)];
  if (rest === "") return `[0-${first}]`;
  return first === 0 ? `0${atMost(rest)}` : `([0-${first - 1}]\\d{${rest.length}}|${first}${atMost(rest)})`;
}

const text = (keywords: JsonObject = {}): JsonObject => ({ type: "string", ...keywords });
const both = (schema: JsonObject): ScalarSchemas => ({ input: schema, output: schema });

interface ScalarSchemas {
  readonly input: JsonObject;
  readonly output: JsonObject;
}

const INTEGER_TEXT = text({ pattern: "^-?\\d+$" });
const DECIMAL_TEXT = text({ pattern: "^-?\\d+(\\.\\d+)?$" });
/** The pattern rules out leap seconds and more than nine decimals, which the format allows. */
const TIME: ScalarSchemas = {
  input: text({ format: "date-time", pattern: ":[0-5]\\d(\\.\\d{1,9})?[Zz+-]" }),
  output: text({ format: "date-time" }),
};
const BYTES: ScalarSchemas = {
  input: text({ contentEncoding: "base64", pattern: "^([A-Za-z\\d+/]{4})*([A-Za-z\\d+/]{2}(==|[A-Za-z\\d+/]=))?$" }),
  output: text({ contentEncoding: "base64" }),
};

export const SCALAR_SCHEMAS: Readonly<Record<ScalarId, ScalarSchemas>> = {
  string: both(text()),
  number: both({ type: "number" }),
  boolean: both({ type: "boolean" }),
  bigint: { input: text({ pattern: "^-?\\d{1,10000}$" }), output: INTEGER_TEXT },
  Int: { input: { type: "integer", minimum: -(2 ** 31), maximum: 2 ** 31 - 1 }, output: { type: "integer" } },
  Int64: {
    input: text({
      pattern: `^(-?(\\d{1,18}|${atMost(String(2n ** 63n - 1n))})|${-(2n ** 63n)})$`,
      description: "A 64-bit integer.",
    }),
    output: INTEGER_TEXT,
  },
  Decimal: { input: { ...DECIMAL_TEXT, maxLength: MAX_DECIMAL_LENGTH }, output: DECIMAL_TEXT },
  UUID: both(text({ format: "uuid" })),
  IsoDate: both(text({ format: "date" })),
  Date: TIME,
  Instant: TIME,
  PlainDate: both(text({ format: "date" })),
  // The formats `duration` and `uri` are narrower than what Temporal and URL print.
  Duration: { input: text({ format: "duration" }), output: text({ pattern: "^-?P" }) },
  URL: { input: text({ format: "uri" }), output: text() },
  Uint8Array: BYTES,
  Buffer: BYTES,
};

const escape = (literal: string): string => literal.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
const ANY = "[\\s\\S]";

/** A template literal type as a regular expression. */
export function templatePattern({ texts, holes }: Type & { kind: "template" }, side: keyof ScalarSchemas): string {
  const parts = holes.map((hole, i) => {
    const next = escape(texts[i + 1]!);
    if (side === "output") return `${ANY}*${next}`;
    if (i === holes.length - 1) return holePattern(hole, (character) => character) + next;
    // As in TypeScript, a hole ends at the first occurrence of the next text, or after one character if there is none.
    if (next === "") return hole === "string" ? "[\\u0000-\\ud7ff]" : "\\d";
    return holePattern(hole, (character) => `((?!${next})${character})`) + next;
  });
  return `^${escape(texts[0]!)}${parts.join("")}$`;
}

function holePattern(hole: TemplateHole, one: (character: string) => string): string {
  if (hole === "string") return `${one(ANY)}*`;
  const digit = one("\\d");
  return hole === "bigint" ? `${one("-")}?${digit}+` : `${one("-")}?${digit}{1,300}(${one("\\.")}${digit}+)?`;
}
