import { isObject, type JsonObject } from "../../base/json.ts";

const EXACT = JSON as { rawJSON?(text: string): unknown; isRawJSON?(value: unknown): boolean };

const mayBeRounded = (value: number, source: string): boolean => source.length > 15 && `${value}` !== source;

/** Keeps the digits that a double would lose, where the browser has `JSON.rawJSON`. */
export function tryParseJson(text: string): { value?: unknown; error?: string } {
  const exact = (_: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === "number" && EXACT.rawJSON && mayBeRounded(value, context?.source ?? "")
      ? EXACT.rawJSON(context!.source!)
      : value;
  try {
    return { value: JSON.parse(text, exact) };
  } catch (error) {
    return { error: (error as Error).message };
  }
}

export const isJsonRecord = (value: unknown): value is JsonObject => isObject(value) && !EXACT.isRawJSON?.(value);
export const asRecord = (value: unknown): JsonObject => isJsonRecord(value) ? value : {};
export const formatJson = (value: unknown): string => JSON.stringify(value, null, 2) ?? "";

/** Text as it is, and anything else as JSON. */
export const formatInline = (value: unknown): string => typeof value === "string" ? value : JSON.stringify(value) ?? "";
