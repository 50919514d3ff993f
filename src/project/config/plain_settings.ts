import { isObject, own } from "../../base/json.ts";
import type { Settings } from "./settings.ts";

const isPlainText = (value: unknown): boolean => typeof value === "string" && /^[\w./:@ -]+$/.test(value);
const isBoolean = (value: unknown): boolean => typeof value === "boolean";

/** The keys that `init` writes, and the switches. */
const PLAIN: Readonly<Record<string, (value: unknown) => boolean>> = {
  $schema: isPlainText,
  functions: isPlainText,
  strict: isBoolean,
  graphql: isBoolean,
  actions: isBoolean,
  mcp: isBoolean,
};

/** A fast path that avoids loading the validator, for a config.json that it would return unchanged. */
export function parsePlainSettings(text: string): Settings | undefined {
  try {
    const given: unknown = JSON.parse(text);
    return isObject(given) && Object.entries(given).every(([key, value]) => own(PLAIN, key)?.(value))
      ? given as Settings
      : undefined;
  } catch {
    return undefined;
  }
}
