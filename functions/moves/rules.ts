// What the state of a move allows. Nothing here reads or writes.
import type { MoveRow } from "../database/tables.ts";
import { conflict } from "../refusals.ts";
import { SCENARIOS } from "../scenarios/catalogue.ts";
import { USECASES } from "../scenarios/usecases.ts";
import type { Job } from "./store.ts";
import { type Status, STEPS } from "./types.ts";

export const hasReached = ({ status }: MoveRow, step: Status): boolean =>
  status !== null && STEPS.indexOf(status) >= STEPS.indexOf(step);

export const isStopped = (move: MoveRow): boolean => move.canceled_at !== null;

export const needsHangtag = (move: MoveRow): boolean =>
  USECASES.some(({ usecase_key, hangtag }) => hangtag && usecase_key === move.usecase_key);

export function refuseIfStopped(move: MoveRow): void {
  if (isStopped(move)) throw conflict("id", `Move ${move.id} is cancelled`);
}

/** Refuses a step that the move cannot take now. */
export function checkStep({ move, legs }: Job, step: Status): void {
  refuseIfStopped(move);
  if (move.status === null) throw conflict("status", `Move ${move.id} has no driver; assignDriver dispatches it`);
  const next = STEPS[STEPS.indexOf(move.status) + 1];
  if (step !== next) {
    const way = next ? `its next status is "${next}", not "${step}"` : "it is complete";
    throw conflict("status", `Move ${move.id} is at "${move.status}", so ${way}`);
  }
  if (step !== "pickup started") return;
  if (needsHangtag(move) && !move.hangtag_scanned_at) {
    throw conflict("status", `Move ${move.id} waits for its hangtag to be scanned`);
  }
  const before = legs.find((leg) => mustWaitFor(move, leg) && !leg.delivery_successful && !isStopped(leg));
  if (before) throw conflict("status", `Move ${move.id} cannot start until move ${before.id} is complete`);
}

function mustWaitFor(move: MoveRow, leg: MoveRow): boolean {
  const isFlexible = SCENARIOS.some(({ scenario_key, flexible }) => flexible && scenario_key === move.scenario_key);
  const eitherOrder = isFlexible && move.move_type === "drive" && leg.move_type === "drive";
  return leg.cardinality < move.cardinality && !eitherOrder;
}

/** What becomes of a cancellation that is decided now. */
export function cancellationOutcome(move: MoveRow): "canceled" | "started" | "delivered" {
  if (hasReached(move, "delivery successful")) return "delivered";
  return hasReached(move, "pickup started") ? "started" : "canceled";
}
