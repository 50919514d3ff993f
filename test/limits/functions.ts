import { getHeapStatistics } from "node:v8";
import { type Int, type JSONValue } from "ndc-deno";

interface Link {
  id: Int;
  next: Link | null;
}

/** @pure */
export const hello = (): string => "hello";

/** @pure */
export const twice = (n: Int): number => n * 2;

/** @pure */
export const digits = (n: bigint): Int => `${n}`.length;

/** @pure */
export const text = (length: Int): string => "x".repeat(length);

/** @pure */
export const take = (value: JSONValue): boolean => value !== null;

/** @pure */
export const chain = (length: Int): Link | null => length > 0 ? { id: length, next: chain(length - 1) } : null;

/** @collection */
export const rows = (count: Int): { id: Int; name: string }[] =>
  Array.from({ length: count }, (_, id) => ({ id, name: "a name" }));

/** @pure */
export function memory(): { heapLimit: number; peak: number } {
  const status = Deno.build.os === "linux" ? Deno.readTextFileSync("/proc/self/status") : "";
  const peak = Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) * 1024 || Deno.memoryUsage().rss;
  return { heapLimit: getHeapStatistics().heap_size_limit / 2 ** 20, peak: peak / 2 ** 20 };
}
