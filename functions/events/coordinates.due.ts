import { type HandlerFunction, inTransaction, job, run } from "ndc-deno/events";
import { expireCoordinates } from "../places/expiry.ts";

export const schedule = "0 8 * * *";

export const handler: HandlerFunction = (event, payload) =>
  run(event, payload, [job(expireDueCoordinates, { retries: 10 })]);

/** One location in each transaction, so that no booking waits long for it. */
async function expireDueCoordinates(): Promise<{ expired: number }> {
  let expired = 0;
  while (await inTransaction(expireCoordinates)) expired++;
  return { expired };
}
