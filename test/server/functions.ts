/** The functions file that the host's tests serve. */
export const SOURCE = `
import * as sdk from "ndc-deno";
export const state = { calls: 0, release: () => {} };
type Node = { id: sdk.Int; label?: string; kind: "leaf" | "branch"; at: Date; next: Node | null };
const node = (id: number): Node => ({ id, kind: "leaf", at: new Date(0), next: null });
/** @pure */ export const hello = (name: string = "world"): string => (state.calls++, "hello " + name);
/** @pure */ export const find = (id: sdk.Int): Node | null => node(id);
/** @pure */ export const echo = (value: unknown): unknown => value;
/** @pure */ export const repeat = (count: number): string => "x".repeat(count);
/** @pure */ export const broken = (): Node[] => [node(1), node(0.5)];
/** @pure */ export const held = (): Promise<boolean> => new Promise((done) => state.release = () => done(true));
/**
 * @pure
 * @timeout 1
 */
export const never = (): Promise<string> => new Promise(() => {});
/** @pure */
export function fail(how: string): string {
  const kind = (sdk as unknown as Record<string, typeof sdk.Conflict | undefined>)[how];
  throw kind ? new kind("no", { how }) : how === "text" ? "thrown text" : new Error("boom");
}
export const save = (nodes: Node[]): Node[] => (state.calls++, nodes);
`;
