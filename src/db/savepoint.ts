import { type Frame, inside } from "./frames.ts";
import { caughtFailure, savepointTurns, type Transaction } from "./transaction.ts";

export type Ending = Pick<Transaction, "commit" | "rollback">;

/**
 * Begins a part of `transaction` that can fail alone. A rollback undoes all that was sent since, so while the code in
 * `frame` runs, the rest of the transaction waits. With no frame, nothing can be told apart, and nothing waits.
 */
export async function savepoint(transaction: Transaction, readOnly: boolean, frame?: Frame): Promise<Ending> {
  const name = transaction.nextSavepoint();
  let endTurn = frame && await transaction.turns().take(transaction.signal);
  if (frame) Object.assign(frame, { transaction, turns: savepointTurns() });
  const run = (text: string): Promise<unknown> =>
    frame ? inside(frame, () => transaction.query({ text })) : transaction.query({ text });
  const leave = (): void => {
    if (frame) frame.transaction = frame.turns = undefined;
    endTurn?.();
    endTurn = undefined;
  };
  await run(`savepoint ${name}${readOnly ? "; set transaction read only" : ""}`)
    .catch((error) => (leave(), Promise.reject(error)));
  return {
    commit: () => run(`release savepoint ${name}`).then(leave, (error) => Promise.reject(caughtFailure(error))),
    // If this fails, the whole transaction has, and its commit says so.
    rollback: () => run(`rollback to savepoint ${name}; release savepoint ${name}`).then(leave, leave),
  };
}
