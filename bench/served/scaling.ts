import type { Int } from "ndc-deno";

interface Move {
  id: Int;
  status: string;
  miles: number;
}

/** @pure */
export const one = (id: Int): Move => ({ id, status: "planned", miles: id * 104729 % 99991 / 100 });

/** @pure */
export const list = (count: Int): Move[] => Array.from({ length: count }, (_, id) => one(id));

/** @collection */
export const moves = (count: Int): Move[] => list(count);

/** @pure */
export const total = (all: Move[]): number => all.reduce((sum, { miles }) => sum + miles, 0);

/**
 * The most resident memory so far, in MiB. Without /proc, that of this moment.
 * @pure
 */
export function peak(): number {
  const status = Deno.build.os === "linux" ? Deno.readTextFileSync("/proc/self/status") : "";
  return (Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) * 1024 || Deno.memoryUsage().rss) / 2 ** 20;
}
