import type { Context } from "ndc-deno";
import type { Address } from "./address.ts";
import { findWithGoogle } from "./google.ts";
import type { Found } from "./types.ts";
import { findByZip, stateCode } from "./zip_codes.ts";

/** An address that has been found, and is not stored yet. */
export interface Place extends Address, Found {
  timezone: string;
}

/** It uses no database, so call it before a transaction's first statement. `field` is named in a refusal. */
export async function resolvePlace(ctx: Context, typed: Address, field: string): Promise<Place> {
  const address = { ...typed, state: await stateCode(typed.state, field) };
  const key = Deno.env.get("GOOGLE_MAPS_API_KEY")?.trim();
  const found = key ? await findWithGoogle(ctx, key, address, field) : await findByZip(address, field);
  const { default: timeZoneAt } = await import("@photostructure/tz-lookup");
  return { ...address, ...found, timezone: timeZoneAt(found.latitude, found.longitude) };
}
