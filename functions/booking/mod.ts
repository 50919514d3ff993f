import type { Context } from "ndc-deno";
import type { z } from "zod";
import type { MoveDetails } from "../moves/types.ts";
import { book } from "./book.ts";
import type { ConciergeRequest, LoanerRequest, OneWayRequest, RoundTripRequest } from "./requests.ts";

const driveOf = (legs: MoveDetails[]): MoveDetails => legs.find(({ move }) => move.move_type === "drive")!;

/**
 * Books one vehicle from one place to another. It answers with the drive, whose `parent_scenario` lists the rides.
 * @roles dealer, dispatcher
 */
export async function createOneWayMove(
  { ready_by_time_utc: ready_by, move, ...options }: z.infer<typeof OneWayRequest>,
  ctx: Context,
): Promise<MoveDetails> {
  const legs = await book(ctx, {
    ...options,
    type: "one-way",
    ready_by,
    drives: [{ role: "drive_a", field: "move", body: move }],
  });
  return driveOf(legs);
}

/**
 * Books two vehicles that trade places. It answers with all legs, in the order of the plan.
 * @roles dealer, dispatcher
 */
export function createRoundTripMoves(
  { ready_by_time_utc: ready_by, move_one, move_two, ...options }: z.infer<typeof RoundTripRequest>,
  ctx: Context,
): Promise<MoveDetails[]> {
  return book(ctx, {
    ...options,
    type: "round-trip",
    ready_by,
    drives: [
      { role: "drive_a", field: "move_one", body: move_one },
      { role: "drive_b", field: "move_two", body: move_two },
    ],
  });
}

/**
 * Books a consumer's car in to the dealership, or home from it. It answers with the drive.
 * @roles dealer, dispatcher
 */
export async function createConciergeMove(
  { appointment_time_utc: ready_by, customer_move, ...options }: z.infer<typeof ConciergeRequest>,
  ctx: Context,
): Promise<MoveDetails> {
  const legs = await book(ctx, {
    ...options,
    type: "concierge",
    ready_by,
    drives: [{ role: "concierge", field: "customer_move", body: customer_move }],
  });
  return driveOf(legs);
}

/**
 * Books a consumer's car in exchange for a loaner. It answers with both legs, in the order of the plan.
 * @roles dealer, dispatcher
 */
export function createConciergeLoanerMoves(
  { appointment_time_utc: ready_by, customer_move, loaner_move, ...options }: z.infer<typeof LoanerRequest>,
  ctx: Context,
): Promise<MoveDetails[]> {
  return book(ctx, {
    ...options,
    type: "concierge-loaner",
    ready_by,
    drives: [
      { role: "concierge", field: "customer_move", body: customer_move },
      { role: "loaner", field: "loaner_move", body: loaner_move },
    ],
  });
}
