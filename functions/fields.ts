// Schemas for single values, which take them as people type them.
import type { Int } from "ndc-deno";
import { z } from "zod";
import type { Code } from "./refusals.ts";

/** Refuses a value from inside a transform. The connector passes `params.code` on to the caller. */
export function refuse(check: z.RefinementCtx, message: string, code: Code = "field_invalid"): never {
  check.addIssue({ code: "custom", message, params: { code } });
  return z.NEVER;
}

/** Postgres can store neither a NUL nor half of a surrogate pair. */
function isStorable(value: unknown): boolean {
  if (typeof value === "string") return value.isWellFormed() && !value.includes("\0");
  return typeof value !== "object" || value === null || Object.entries(value).flat().every(isStorable);
}

const UNSTORABLE = "has a character that cannot be stored";

export const whole = (least: number, most: number): z.ZodType<Int, Int> => z.int().min(least).max(most);
export const id = whole(1, 2 ** 31 - 1);

/** A blank is null. */
export const paragraph = z.string().trim().max(4000).refine(isStorable, UNSTORABLE).transform((text) => text || null);

const line = z.string().max(255).refine(isStorable, UNSTORABLE).transform((text) => text.trim().replace(/\s+/g, " "));

export const text = line.transform((value, check) => value || refuse(check, "cannot be blank", "field_missing"));

/** A blank is null. */
export const optionalText = line.transform((value) => value || null).optional();

const LONGEST_ANSWERS = 100_000;

/** Free-form answers of a workflow. Every later event and webhook of the move has a copy. */
export const answers = z.record(z.string(), z.unknown()).refine(isStorable, UNSTORABLE)
  .refine((value) => JSON.stringify(value).length <= LONGEST_ANSWERS, `is over ${LONGEST_ANSWERS} characters as JSON`);

/** One of `choices`, whatever its letter case, spaces, hyphens and underscores. */
export function oneOf<const Choice extends string>(choices: readonly Choice[]): z.ZodType<Choice, string> {
  const letters = (value: string): string => value.toLowerCase().replace(/[\s_.-]/g, "");
  return z.string().transform((value, check) =>
    choices.find((choice) => letters(choice) === letters(value)) ??
      refuse(check, `must be one of: ${choices.join(", ")}`)
  );
}

export const vin = z.string().transform((value, check) => {
  const plain = value.toUpperCase().replace(/[\s\p{P}]/gu, "");
  if (plain === "") return null;
  return /^[A-HJ-NPR-Z\d]{17}$/.test(plain) ? plain : refuse(check, "must be 17 letters and digits, with no I, O or Q");
}).optional();

export const year = z.string().trim().regex(/^(?:(?:18|19|20|21)\d\d)?$/, "must be a year of four digits")
  .transform((value) => value || null).optional();

/** Gives the five digits, also of a ZIP+4 code. */
export const zip = text.transform((value, check) =>
  /^(\d{5})(?:[\s\p{P}+]*\d{4})?$/u.exec(value)?.[1] ?? refuse(check, "must be five digits, or ZIP+4")
);

/** Gives E.164. A number with no country code is North American. */
export const phone = text.transform((value, check) => {
  const plain = value.replace(/[\s\p{P}]/gu, "");
  const national = /^(?:\+?1)?([2-9]\d{9})$/.exec(plain)?.[1];
  if (national) return `+1${national}`;
  return /^\+[2-9]\d{7,14}$/.test(plain) ? plain : refuse(check, "must be ten digits, or + and a country code first");
});

const CLOCK = /^(\d\d?)(?::(\d\d)(:\d\d(?:[.,]\d{1,9})?)?)? ?(?:([AP])\.?M\.?)?$/;

/** `9:30 pm` as `21:30`. */
function clockOf(value: string): string | undefined {
  const [, hour, minute, seconds = "", half] = CLOCK.exec(value.toUpperCase()) ?? [];
  if (!hour || (half ? Number(hour) < 1 || Number(hour) > 12 : !minute)) return undefined;
  const hours = half ? Number(hour) % 12 + (half === "P" ? 12 : 0) : Number(hour);
  return `${String(hours).padStart(2, "0")}:${minute ?? "00"}${seconds}`;
}

/** Gives `hh:mm`. */
export const timeOfDay = text.transform((value, check) =>
  /^((?:[01]\d|2[0-3]):[0-5]\d|24:00)(?::00)?$/.exec(clockOf(value) ?? "")?.[1] ??
    refuse(check, "must be a time of day, such as 08:30 or 5 pm")
);

const MOMENT = /^(2\d{3})[-/.](\d\d?)[-/.](\d\d?)(?: ?T ?|,? )(.+?) ?(?:Z|UTC|GMT|([+-]\d\d(?::?\d\d)?))?$/;

/** `2030-01-31 09:30:00` or `2030-01-31T09:30:00Z`. With no offset it is UTC. */
export const moment = text.transform((value, check) => {
  const [, year, month = "", day = "", clock = "", offset = "Z"] = MOMENT.exec(value.toUpperCase()) ?? [];
  try {
    const iso = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}T${clockOf(clock)}${offset}`;
    return new Date(Temporal.Instant.from(iso).epochMilliseconds);
  } catch {
    return refuse(check, "must be a real time, such as 2030-01-31 09:30:00 or 2030-01-31T09:30:00Z");
  }
});

export const date = z.string().trim().pipe(z.iso.date("must be a real date, such as 2030-01-31"))
  .refine((value) => value >= "1900", "must be in 1900 or later");

export const coordinates = z.object({ latitude: z.number().min(-90).max(90), longitude: z.number().min(-180).max(180) })
  .refine(({ latitude, longitude }) => latitude !== 0 || longitude !== 0, "0,0 is what a failed look-up gives");
