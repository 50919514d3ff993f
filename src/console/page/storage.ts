// What the user typed, kept in session storage.
import { useState } from "preact/hooks";
import { own } from "../../base/json.ts";
import { asRecord, tryParseJson } from "./json.ts";

const STORE_KEY = "ndc-deno.drafts";
const stored = asRecord(tryParseJson(sessionStorage.getItem(STORE_KEY) ?? "").value);

export function store(key: string, value: unknown): void {
  stored[key] = value;
  try {
    sessionStorage.setItem(STORE_KEY, JSON.stringify(stored));
  } catch { /* over the browser's quota, it lasts until the page is reloaded */ }
}

/** State that lasts as long as the tab. `read` checks what was stored. */
export function useStored<T>(key: string, read: (value: unknown) => T): [T, (value: T) => void] {
  const [value, setValue] = useState(() => read(own(stored, key)));
  return [value, (next) => (store(key, next), setValue(next))];
}
