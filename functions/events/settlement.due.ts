import { type HandlerFunction, inTransaction, job, run } from "ndc-deno/events";
import { settleMoves } from "../pricing/settlement.ts";

/** Daily, when it is night in all of the United States. */
export const schedule = "0 8 * * *";

export const handler: HandlerFunction = (event, payload) => run(event, payload, [job(settleDueMoves, { retries: 10 })]);

async function settleDueMoves(): Promise<{ settled: number }> {
  for (let settled = 0;;) {
    const { move_ids, more } = await inTransaction(settleMoves);
    settled += move_ids.length;
    if (!more) return { settled };
  }
}
