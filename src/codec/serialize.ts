import { stringify } from "../base/json.ts";
import type { ReplyBudget } from "./reply_budget.ts";

/** The estimated size of what is serialized in one piece. */
const PIECE = 128 * 1024;

const UTF8 = new TextEncoder();

/**
 * Serializes an encoded result as `stringify` would, in pieces, yielding to the event loop between time slices. Reports
 * the exact size to the budget. It is for replies of several megabytes, and slower for small ones.
 */
export async function serializeInSlices(value: unknown, budget: ReplyBudget): Promise<Uint8Array<ArrayBuffer>[]> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let text = "";
  let total = 0;
  const flush = (): void => {
    chunks.push(UTF8.encode(text));
    text = "";
    budget.reserve(total += chunks.at(-1)!.length);
  };
  for (const piece of piecesOf(value)) {
    if ((text += piece).length < PIECE) continue;
    flush();
    if (budget.shouldYield) await budget.yield();
  }
  flush();
  return chunks;
}

function* piecesOf(given: unknown): Generator<string> {
  const value = jsonOf(given);
  if (typeof value !== "object" || value === null || sizeOf(value) <= PIECE) return yield stringify(value ?? null);
  if (!Array.isArray(value)) {
    let separator = "{";
    for (const key of Object.keys(value)) {
      const member = (value as Record<string, unknown>)[key];
      if (member === undefined) continue;
      yield `${separator}${stringify(key)}:`;
      yield* piecesOf(member);
      separator = ",";
    }
    return yield separator === "{" ? "{}" : "}";
  }
  for (let from = 0, to = 0; from < value.length; from = to) {
    yield from === 0 ? "[" : ",";
    for (let size = 0; to < value.length && (size += sizeOf(value[to])) <= PIECE;) to++;
    if (to > from) yield stringify(value.slice(from, to)).slice(1, -1);
    else yield* piecesOf(value[to++]);
  }
  yield "]";
}

function jsonOf(value: unknown): unknown {
  const toJSON = (value as { toJSON?: unknown } | null | undefined)?.toJSON;
  return typeof toJSON === "function" ? toJSON.call(value) : value;
}

/** A rough size, whose computation stops once it exceeds `max`. */
function sizeOf(given: unknown, max = PIECE): number {
  if (typeof given === "string") return given.length + 3;
  if (typeof given !== "object" || given === null) return 8;
  const value = jsonOf(given);
  if (value !== given) return sizeOf(value, max);
  let size = 2;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length && size <= max; i++) size += sizeOf(value[i], max - size);
    return size;
  }
  for (const key in given) {
    if (size > max) break;
    size += key.length + sizeOf((given as Record<string, unknown>)[key], max - size);
  }
  return size;
}
