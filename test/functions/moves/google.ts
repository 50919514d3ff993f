import assert from "node:assert/strict";
import type { TempProject } from "../../support/project.ts";
import { Server } from "../../support/server.ts";
import { App, equals, LOT, oneWay } from "./app.ts";
import { quiet } from "./receiver.ts";

const place = (id: string | undefined, latitude: number, types?: string[], formattedAddress = `${id}, USA`) =>
  Response.json({ places: [{ id, formattedAddress, location: { latitude, longitude: -77.4 }, types }] });
const failure = (code: number, status: string) => Response.json({ error: { code, status } }, { status: code });

/** By the first word of the query. */
const ANSWERS: Record<string, () => Response> = {
  "12": () => place("lot", 37.55),
  "Twelve": () => place("lot", 37.55),
  "7": () => place("home", 37.75, ["street_address"]),
  "Town": () => place("town", 37, ["locality", "political"]),
  "Zone": () => place("zone", 37, ["postal_code"]),
  "Street": () => place("street", 37, ["route"]),
  "Elsewhere": () => place("elsewhere", 39, ["street_address"], "12 W Broad St, Columbus, OH 43215"),
  "Abroad": () => place("abroad", 43, ["street_address"], "12 King St W, Toronto, ON M5H 1A1, Canada"),
  "Island": () => place("island", 18, ["street_address"], "12 Calle Luna, San Juan, 00901, Puerto Rico"),
  "Near": () => place("near", 37.6, ["premise"], "12345 Broad St, Henrico, VA 23233, USA"),
  "Nowhere": () => Response.json({}),
  "Nameless": () => place(undefined, 37),
  "Busy": () => failure(429, "RESOURCE_EXHAUSTED"),
  "Denied": () => failure(403, "PERMISSION_DENIED"),
  "Garbled": () => new Response("<html>"),
  "Slow": () => new Response(new ReadableStream()),
};

export async function withGoogle(files: TempProject, env: Record<string, string>) {
  const requests: unknown[] = [];
  await using google = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const [body, { method, url, headers }] = [await request.json(), request];
    requests.push([
      method,
      new URL(url).pathname,
      headers.get("x-goog-api-key"),
      headers.get("x-goog-fieldmask"),
      body,
    ]);
    return ANSWERS[body.textQuery.split(" ")[0]]();
  });
  const settings = {
    GOOGLE_MAPS_API_KEY: "test-key",
    GOOGLE_PLACES_URL: `http://127.0.0.1:${google.addr.port}`,
    GOOGLE_PLACES_TIMEOUT_MS: "3000",
  };
  await using server = await Server.start(files, { env: { ...env, ...settings } });
  const app = new App(server);
  const from = (word: string, top = {}) => oneWay(top, { pickup_location: { ...LOT, address_one: `${word} Road` } });

  const first = await app.book();
  assert.deepEqual(requests[0], [
    ...["POST", "/v1/places:searchText", "test-key"],
    "places.id,places.formattedAddress,places.location,places.types",
    { textQuery: "12 West Broad Street, Richmond, VA 23220", languageCode: "en", regionCode: "US", pageSize: 1 },
  ]);
  const { location_id: _, ...found } = first.pickup_location;
  assert.deepEqual(found, { name: "Lot", lat: 37.55, lon: -77.4, google_place_id: "lot", full_address: "lot, USA" });
  assert.equal((await app.call("createOneWayMove", from("Twelve"))).move.lane_id, first.move.lane_id);

  const refusals = {
    Nowhere: "422 address_invalid",
    Street: "422 address_invalid",
    Elsewhere: "422 address_invalid",
    Abroad: "422 address_invalid",
    Island: "422 address_invalid",
    Town: "422 address_invalid",
    Zone: "422 address_invalid",
    Nameless: "422 google_place_id_invalid",
    Busy: "503 internal_server_error",
    Denied: "502 internal_server_error",
    Garbled: "502 internal_server_error",
    Slow: "504 internal_server_error",
  };
  for (const [word, refusal] of Object.entries(refusals)) {
    const request = from(word, { idempotency_key: word });
    await app.refused("createOneWayMove", request, `${refusal} move.pickup_location`);
  }
  // Google's failure was no answer, so the key is still free.
  await app.book({ idempotency_key: "Busy" });
  assert.ok(!server.log.includes("test-key"));

  // Coordinates that are nearly 30 days old give way to those of the ZIP code, in every copy.
  const near = from("Near", { idempotency_key: "near" });
  const { move, pickup_location: { location_id } } = await app.call("createOneWayMove", near);
  await quiet(app);
  const latitudes = async () => [
    (await app.get(move.id)).pickup_location.lat,
    (await app.call("createOneWayMove", near)).pickup_location.lat,
    (await app.rows("events", ["data"], equals("move_id", move.id)))[0].data.pickup_location.lat,
  ];
  const ageBy = async (days: number) => {
    await app.sql(`update locations set geocoded_at = now() - interval '${days} days' where id = ${location_id}`);
    await app.call("expireCoordinates");
    return await latitudes();
  };
  assert.deepEqual(await ageBy(27), [37.6, 37.6, 37.6]);
  assert.deepEqual(await ageBy(29), [37.5498, 37.5498, 37.5498]);
  assert.equal((await app.get(move.id)).delivery_location.lat, 37.75);
  const { pickup_location: again } = await app.call("createOneWayMove", from("Near"));
  assert.deepEqual([again.location_id, again.lat], [location_id, 37.6]);
}
