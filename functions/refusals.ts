import { Conflict, type ConnectorError, UnprocessableContent } from "ndc-deno";

/** What a client can branch on. It comes in a refusal's `details`, beside the `field` at fault. */
export type Code =
  | "access_denied"
  | "address_invalid"
  | "field_invalid"
  | "field_missing"
  | "google_place_id_invalid"
  | "move_duplication"
  | "move_invalid"
  | "outside_region"
  | "pickup_location_required";

/** A 422: the request is wrong in itself. */
export function invalid(field: string, message: string, code: Code = "field_invalid"): ConnectorError {
  return new UnprocessableContent(message, { code, field });
}

/** A 409: the request does not fit what is stored. */
export function conflict(field: string, message: string, code: Code = "move_invalid"): ConnectorError {
  return new Conflict(message, { code, field });
}
