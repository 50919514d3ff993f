// Writes JSON as UTF-8 into one shared buffer, which is safe because writing is synchronous and runs no user code. Each
// function takes the write offset and returns the next.
import { stringify } from "../base/json.ts";

/** The flush threshold. The slack after it fits one key, one short value and closing brackets. */
const FULL: number = 1 << 19;
const MAX_INLINE = 128;
const BYTES: Uint8Array<ArrayBuffer> = new Uint8Array(FULL + 4096);
const WORDS: DataView = new DataView(BYTES.buffer);

/** Exported as a group, because V8 does not constant-fold exported bindings. */
export const JSON_BUFFER = { FULL, MAX_INLINE, BYTES, WORDS, flush, writeText, writeValue } as const;

const UTF8 = new TextEncoder();
let parts: Uint8Array<ArrayBuffer>[] = [];

/** Returns the bytes written. They may be a view of the shared buffer, so copy them before the next write. */
export function collectBytes(write: (at: number) => number): Uint8Array<ArrayBuffer> {
  if (QUADS[0] === 0) fillQuads();
  try {
    const end = write(0);
    if (parts.length === 0) return BYTES.subarray(0, end);
    flush(end);
    const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
    parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
    return whole;
  } finally {
    parts = [];
  }
}

function flush(at: number): number {
  parts.push(BYTES.slice(0, at));
  return 0;
}

function writeText(at: number, text: string): number {
  if (at + text.length * 3 <= FULL) return at + UTF8.encodeInto(text, BYTES.subarray(at)).written;
  flush(at);
  parts.push(UTF8.encode(text));
  return 0;
}

function writeValue(at: number, value: unknown): number {
  if (typeof value === "string") return writeString(at, value);
  if (typeof value === "number") return writeNumber(at, value);
  if (value === null || value === true) return WORDS.setUint32(at, value ? 0x74727565 : 0x6e756c6c), at + 4;
  if (value === false) return WORDS.setUint32(at, 0x66616c73), BYTES[at + 4] = 0x65, at + 5;
  if (!Array.isArray(value) || typeof value[0] === "object") return writeText(at, stringify(value) ?? "null");
  BYTES[at++] = 0x5b;
  for (let i = 0; i < value.length; i++) {
    if (i > 0) BYTES[at++] = 0x2c;
    at = writeValue(at > FULL ? flush(at) : at, value[i]);
  }
  BYTES[at] = 0x5d;
  return at + 1;
}

function writeString(start: number, text: string): number {
  if (text.length > MAX_INLINE) return writeText(start, stringify(text));
  let at = start;
  BYTES[at++] = 0x22;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code > 0x7f || code < 0x20 || code === 0x22 || code === 0x5c) return writeRest(start, at, text, i);
    BYTES[at++] = code;
  }
  BYTES[at] = 0x22;
  return at + 1;
}

/** The slow path, for escapes and non-ASCII characters. */
function writeRest(start: number, at: number, text: string, from: number): number {
  for (let i = from; i < text.length; i++) {
    let code = text.codePointAt(i)!;
    if (code === 0x22 || code === 0x5c || code === 0x0a) {
      BYTES[at++] = 0x5c;
      BYTES[at++] = code === 0x0a ? 0x6e : code;
    } else if (code < 0x20) return writeText(start, stringify(text));
    else if (code < 0x80) BYTES[at++] = code;
    else {
      if (code >= 0xd800 && code < 0xe000) code = 0xfffd;
      const tail = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
      BYTES[at++] = 0xff80 >> tail | code >> 6 * tail;
      for (let shift = 6 * tail - 6; shift >= 0; shift -= 6) BYTES[at++] = 0x80 | code >> shift & 0x3f;
      if (tail === 3) i++;
    }
  }
  BYTES[at] = 0x22;
  return at + 1;
}

const SCALE = 1e8;
/** ASCII digits for 0000 to 9999, filled on first use. */
const QUADS = new Int32Array(10_000);

function fillQuads(): void {
  for (let n = 0; n < QUADS.length; n++) {
    QUADS[n] = 0x30303030 | n / 1000 << 24 | n / 100 % 10 << 16 | n / 10 % 10 << 8 | n % 10;
  }
}

/**
 * A fast path for short decimals such as prices. Decimals of up to 15 digits map to distinct doubles, so one that
 * round-trips is exactly what `String` would print.
 */
function writeNumber(at: number, number: number): number {
  if (number < 0) BYTES[at++] = 0x2d, number = -number;
  const whole = number | 0;
  if (whole === number) return writeWhole(at, whole);
  const scaled = Math.floor(number * SCALE + 0.5);
  if (number >= 1e-6 && number < 1e7 && scaled / SCALE === number) {
    at = writeWhole(at, whole);
    BYTES[at] = 0x2e;
    const fraction = scaled - whole * SCALE | 0;
    const high = fraction / 10_000 | 0;
    at = writeFour(at + 1, high);
    if (fraction > high * 10_000) at = writeFour(at, fraction - high * 10_000);
    while (BYTES[at - 1] === 0x30) at--;
    return at;
  }
  const text = `${number}`;
  for (let i = 0; i < text.length; i++) BYTES[at++] = text.charCodeAt(i);
  return at;
}

function writeWhole(at: number, whole: number): number {
  if (whole >= 10_000) {
    const high = whole / 10_000 | 0;
    return writeFour(writeWhole(at, high), whole - high * 10_000);
  }
  const count = whole < 100 ? (whole < 10 ? 1 : 2) : whole < 1000 ? 3 : 4;
  WORDS.setInt32(at, QUADS[whole]! << 32 - 8 * count);
  return at + count;
}

function writeFour(at: number, digits: number): number {
  WORDS.setInt32(at, QUADS[digits]!);
  return at + 4;
}
