// Which `db.transaction()` callbacks the running code is inside.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Transaction } from "./transaction.ts";
import type { Turns } from "./turns.ts";

export interface Frame {
  readonly outer: Frame | undefined;
  /** Who began it. */
  readonly owner: object;
  /** Set while it is open. */
  transaction?: Transaction;
  /** Set while it is open as a savepoint of `transaction`: the turns of the savepoints inside it. */
  turns?: Turns;
}

export const frames: AsyncLocalStorage<Frame> = new AsyncLocalStorage();

/** The innermost frame around the running code that `fits`. */
export function enclosing(fits: (frame: Frame) => unknown): Frame | undefined {
  let frame = frames.getStore();
  while (frame && !fits(frame)) frame = frame.outer;
  return frame;
}

/** Runs `work` in `frame`, unless the running code is there already, or deeper. */
export function inside<T>(frame: Frame, work: () => T): T {
  return enclosing((other) => other === frame) ? work() : frames.run(frame, work);
}
