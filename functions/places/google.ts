// Text Search of the Places API (New).
import { BadGateway, type Context, GatewayTimeout, ServiceUnavailable } from "ndc-deno";
import { z } from "zod";
import { coordinates } from "../fields.ts";
import { invalid } from "../refusals.ts";
import { urlSetting, wholeSetting } from "../settings.ts";
import { type Address, oneLine, plainForm } from "./address.ts";
import type { Found } from "./types.ts";
import { stateIn } from "./zip_codes.ts";

const base = urlSetting("GOOGLE_PLACES_URL", "https://places.googleapis.com");
const patience = wholeSetting("GOOGLE_PLACES_TIMEOUT_MS", 1, 5000);

const Match = z.object({
  id: z.string().optional(),
  formattedAddress: z.string(),
  location: coordinates,
  types: z.array(z.string()).default([]),
});
// With no match, Google leaves the list out.
const Reply = z.object({ places: z.array(Match).default([]) });
const Failure = z.object({ error: z.object({ status: z.string() }) });

/** The types of a town, a county, a ZIP code and the like, which a driver cannot be sent to. */
const AREAS = ["political", "postal_code"];

export async function findWithGoogle(ctx: Context, key: string, address: Address, field: string): Promise<Found> {
  const details = { code: "internal_server_error", field };
  const { status, body } = await search(ctx, key, oneLine(address), details);
  if (status === 429) throw new ServiceUnavailable("The quota of Google Places is used up; try again later", details);
  const reply = Reply.safeParse(body);
  if (status !== 200 || !reply.success) {
    const reason = Failure.safeParse(body).data?.error.status ?? "a body that is not a list of places";
    throw new BadGateway(`Google Places answered ${status} with ${reason}`, details);
  }
  const [place] = reply.data.places;
  if (!place) throw invalid(field, `${field}: Google Places finds no "${oneLine(address)}"`, "address_invalid");
  if (place.types.some((type) => AREAS.includes(type))) {
    const message = `${field}: Google Places finds only the area "${place.formattedAddress}", and no street address`;
    throw invalid(field, message, "address_invalid");
  }
  if (place.types.includes("route")) {
    const message =
      `${field}: Google Places finds only the street "${place.formattedAddress}", and no such number on it`;
    throw invalid(field, message, "address_invalid");
  }
  const state = await stateIn(place.formattedAddress);
  if (state !== undefined && state !== address.state) {
    const message = `${field}: Google Places finds only "${place.formattedAddress}", which is not in ${address.state}`;
    throw invalid(field, message, "address_invalid");
  }
  if (!place.id) throw invalid(field, `${field}: Google Places has no id for it`, "google_place_id_invalid");
  return {
    // The units of one building may share an id.
    place_key: `google ${place.id} ${plainForm(address.address_two)}`,
    place_id: place.id,
    address: place.formattedAddress,
    ...place.location,
  };
}

async function search(
  ctx: Context,
  key: string,
  textQuery: string,
  details: object,
): Promise<{ status: number; body: unknown }> {
  const timeout = AbortSignal.timeout(patience);
  try {
    const response = await fetch(`${base}/v1/places:searchText`, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        "x-goog-api-key": key,
        "x-goog-fieldmask": "places.id,places.formattedAddress,places.location,places.types",
      },
      body: JSON.stringify({ textQuery, languageCode: "en", regionCode: "US", pageSize: 1 }),
      // A redirect would take the key along.
      redirect: "error",
      signal: AbortSignal.any([ctx.signal, timeout]),
    });
    const text = await response.text();
    return { status: response.status, body: await Promise.try(JSON.parse, text).catch(() => undefined) };
  } catch (cause) {
    ctx.signal.throwIfAborted();
    if (timeout.aborted) throw new GatewayTimeout(`Google Places did not answer in ${patience} ms`, details);
    throw new BadGateway("Google Places cannot be reached", details, { cause });
  }
}
