import type { Int, Int64 } from "ndc-deno";
import type { MoveDetails } from "../moves/types.ts";

/** Each is the name of the module in `events/` that detects it. */
export type MoveEventName =
  | "move.created"
  | "move.dispatched"
  | "move.pickup.started"
  | "move.pickup.arrived"
  | "move.pickup.successful"
  | "move.delivery.started"
  | "move.delivery.arrived"
  | "move.delivery.successful"
  | "move.cancel.pending"
  | "move.cancel.succeeded"
  | "move.cancel.partial"
  | "move.cancel.failed"
  | "move.settled";

/** Something that happened to a move. */
export interface MoveEvent {
  /** The cursor. No event ever appears with an id below one that has been seen. Its webhook has the same id. */
  id: Int64;
  name: MoveEventName;
  /** @references moves.id as move, inverse events */
  move_id: Int;
  /** @references rooftops.id as dealer, inverse events */
  rooftop: Int;
  occurred_at: Date;
  /** The move as the change left it. */
  data: MoveDetails;
}
