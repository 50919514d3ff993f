import assert from "node:assert/strict";
import { csvLine } from "../../../functions/http/csv.ts";
import { type App, CAR, type Suite } from "./app.ts";

const get = (app: App, address: string) => app.server.get(new URL(address, "http://localhost").pathname, app.session);

export const routes: Suite = {
  async "a move's links lead to the move and its lane, for its own rooftop alone"(app) {
    const [dealer, stranger] = [app.as("dealer", `${await app.rooftop()}`), app.as("dealer", "1")];
    const details = await dealer.book();
    const { id, move_uri, lane_uri, lane_id } = details.move;
    assert.deepEqual((await get(dealer, move_uri)).body, await dealer.get(id));
    const lane = (await get(dealer, lane_uri)).body;
    assert.deepEqual([lane.id, lane.pickup_location_id], [lane_id, details.pickup_location.location_id]);
    for (const address of [move_uri, lane_uri, "/v1/moves/99999999999", "/v1/moves/1e3", "/v1/lanes/x"]) {
      assert.equal((await get(stranger, address)).status, 404, address);
    }
    assert.equal((await get(app.as("guest"), move_uri)).status, 403);
  },

  async "the export has every move of the caller, and none of their text can run as a formula"(app) {
    const rooftop = await app.rooftop();
    const dealer = app.as("dealer", `${rooftop}`);
    const { move } = await dealer.book({ rides: "none" }, {
      reference_num: '=HYPERLINK("a","b")',
      vehicle: { ...CAR, make: "Škoda" },
    });
    await app.sql(`
      insert into moves (customer_id, lane_id, job_id, cardinality, scenario_key, usecase_key, move_type, class,
        pickup_name, delivery_name, ready_by, earliest_available_time)
      select customer_id, lane_id, nextval('job_ids'), 1, scenario_key, usecase_key, move_type, class,
        'a', 'b', ready_by, ready_by from moves, generate_series(1, 600) where id = ${move.id}`);
    const { text, headers } = await get(dealer, "/v1/moves.csv");
    await app.sql(`delete from moves where customer_id = ${rooftop} and id <> ${move.id}`);
    const [header, first, ...rest] = text.trimEnd().split("\r\n");
    assert.deepEqual([headers.get("content-type"), header.split(",")[0], rest.length], [
      "text/csv; charset=utf-8",
      '"id"',
      600,
    ]);
    assert.ok(
      first.startsWith(`${move.id},`) && first.includes(`"'=HYPERLINK(""a"",""b"")"`) && first.includes("Škoda"),
      first,
    );
    assert.equal(
      csvLine(["+1", " -2", "\t@a", "＝b", "c;=d", "e\n=f", '"=g', "a-b", -3, null]),
      `"'+1","' -2","\t'@a","'＝b","c;'=d","e\n'=f","'""=g","a-b",-3,\r\n`,
    );
  },
};
