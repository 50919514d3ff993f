import type { Int } from "ndc-deno";

const LATENCY_MS = 5;
const roundTrip = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, LATENCY_MS));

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
