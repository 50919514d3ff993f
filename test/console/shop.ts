export const MARKUP = `<img src=x onerror="document.title='ran'"><script>document.title='ran'</script>`;

export const FUNCTIONS = `
import type { Context, Int, IsoDate } from "ndc-deno";
import { emit } from "ndc-deno/events";

export interface Product { id: Int; name: string; shelf: "top" | "bottom"; note: string | null; maker: { name: string } }
export type Payment = { kind: "card"; last4: string } | { kind: "cash"; change: number };

/**
 * @collection
 * @key id
 */
export function products(): Product[] {
  return Array.from({ length: 60 }, (_, i) => ({
    id: i + 1, name: "Product " + (i + 1), shelf: i % 2 ? "top" : "bottom", note: i % 10 ? null : ${
  JSON.stringify(MARKUP)
}, maker: { name: "It's us" },
  }));
}

/**
 * Greets. ${MARKUP}
 * @pure
 */
export function greet(name: string): string { return "Hello, " + name; }

/** @pure */
export function mirror(lines: { sku: string; count: Int }[], payment: Payment, day: IsoDate, at: Date, big: bigint, extra?: Record<string, number>) {
  return { lines, payment, day, at, big, extra };
}

/**
 * @pure
 * @roles clerk
 */
export function whoami(ctx: Context): string { return ctx.session["x-hasura-role"] + " " + ctx.session["x-hasura-user-id"]; }

export async function pay(ctx: Context, id: Int): Promise<boolean> {
  await emit(ctx, { table: "orders", old: { id, state: "open", total: 5 }, new: { id, state: "paid", total: 5 } });
  return true;
}
`;

const detecting = (table: string) => `
import { emit, type HasuraEventPayload, inTransaction, job, run } from "ndc-deno/events";
export const detector = (_: string, payload: HasuraEventPayload) => payload.table?.name === "${table}";
export const handler = (event: string, payload: HasuraEventPayload) => run(event, payload, [job(work)]);
`;

/** A payment makes a parcel, whose label is printed only once there is a file called paper. */
export const SHOP = {
  "config.json": JSON.stringify({ functions: "./functions.ts", events: "./events" }),
  "functions.ts": FUNCTIONS,
  "events/order.paid.ts": `${detecting("orders").replace("job(work)", "job(pack)")}
    function pack() { return inTransaction((ctx) => emit(ctx, { table: "parcels", new: { id: 9, to: ${
    JSON.stringify(MARKUP)
  } } })); }`,
  "events/parcel.made.ts": `${detecting("parcels").replace("job(work)", "job(printLabel)")}
    function printLabel() { return { printedOn: Deno.readTextFileSync("paper") }; }`,
};
