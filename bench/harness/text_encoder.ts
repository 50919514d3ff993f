// The other way to encode a `Row`: straight to text. It is written as a compiler at its best would write it, with keys
// and punctuation merged into constants, and it makes the product's checks and reports the same paths.
import { deeper, inside, mismatch } from "../../src/codec/mismatch.ts";

type Values = Record<string, unknown>;

// deno-lint-ignore no-control-regex
const NEEDS_ESCAPE = /["\\\0-\x1f\ud800-\udfff]/;
/** Up to this length a loop is quicker than a regular expression. */
const SHORT = 12;

function isPlain(text: string): boolean {
  if (text.length > SHORT) return !NEEDS_ESCAPE.test(text);
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < 0x20 || code === 0x22 || code === 0x5c || code >= 0xd800) return false;
  }
  return true;
}

/** Without its quotes, which are part of the constants around it. */
function string(value: unknown): string {
  if (typeof value !== "string") return mismatch("a string", value);
  return isPlain(value) ? value : JSON.stringify(value.toWellFormed()).slice(1, -1);
}

function number(value: unknown): number {
  return typeof value === "number" && value - value === 0 ? value : mismatch("a finite number", value);
}

function object(value: unknown): Values {
  const fits = typeof value === "object" && value !== null && !Array.isArray(value);
  return fits ? value as Values : mismatch("an object", value);
}

function stop(value: unknown, depth: number): string {
  const { id, name, lat, lon } = object(value);
  deeper(depth);
  let at = "id";
  try {
    let text = '{"id":' + number(id);
    at = "name";
    text += ',"name":"' + string(name);
    at = "lat";
    text += '","lat":' + number(lat);
    at = "lon";
    return text + ',"lon":' + number(lon);
  } catch (thrown) {
    throw inside(thrown, at);
  }
}

function strings(value: unknown, depth: number): string {
  if (!Array.isArray(value)) return mismatch("an array", value);
  deeper(depth);
  let text = "", at = 0;
  try {
    for (; at < value.length; at++) text += (at === 0 ? '["' : '","') + string(value[at]);
  } catch (thrown) {
    throw inside(thrown, at);
  }
  return at === 0 ? "[]" : text + '"]';
}

function row(value: unknown, depth: number): string {
  const { id, status, settled, driver, tags, pickup, delivery } = object(value);
  depth = deeper(depth);
  let at = "id";
  try {
    let text = '{"id":' + number(id);
    at = "status";
    text += ',"status":"' + string(status);
    at = "settled";
    if (typeof settled !== "boolean") mismatch("true or false", settled);
    text += settled ? '","settled":true,"driver":' : '","settled":false,"driver":';
    at = "driver";
    text += driver === null || driver === undefined ? 'null,"tags":' : '"' + string(driver) + '","tags":';
    at = "tags";
    text += strings(tags, depth);
    at = "pickup";
    text += ',"pickup":' + stop(pickup, depth);
    at = "delivery";
    return text + '},"delivery":' + stop(delivery, depth) + "}}";
  } catch (thrown) {
    throw inside(thrown, at);
  }
}

export function rowsAsText(value: unknown): string {
  if (!Array.isArray(value)) return mismatch("an array", value);
  const depth = deeper(0);
  let text = "[", at = 0;
  try {
    for (; at < value.length; at++) text += at === 0 ? row(value[at], depth) : "," + row(value[at], depth);
  } catch (thrown) {
    throw inside(thrown, at);
  }
  return text + "]";
}
