import type { Context, Int } from "ndc-deno";

const LATENCY_MS = 5;
const roundTrip = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, LATENCY_MS));

/** @pure */
export function hello(name: string): string {
  return `hello ${name}`;
}

/** @pure */
export function helloCaller(ctx: Context): string {
  return `hello ${ctx.session["x-hasura-user-id"]}`;
}

/** @pure */
export async function lookUp(id: Int): Promise<string> {
  await roundTrip();
  return `item ${id}`;
}

/**
 * @pure
 * @batch
 */
export async function lookUpMany(keys: { id: Int }[]): Promise<string[]> {
  await roundTrip();
  return keys.map(({ id }) => `item ${id}`);
}
