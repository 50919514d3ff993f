import type { Address } from "../places/address.ts";
import type { CustomerAction, LegRole, RequestType } from "../scenarios/types.ts";
import type { MoveBody, Request } from "./requests.ts";

/** A vehicle to move. */
export interface Drive {
  /** The leg of the plan that moves it. */
  role: LegRole;
  /** The argument that it came in. */
  field: string;
  body: MoveBody;
}

/** Any of the four requests, in one form. */
export interface Order extends Request {
  type: RequestType;
  ready_by: Date;
  drives: Drive[];
  driver_base?: Address;
  customer_action?: CustomerAction;
  customer_name?: string;
  customer_phone?: string;
}
