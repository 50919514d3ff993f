import assert from "node:assert/strict";
import { HOME, type Suite } from "./app.ts";

const CHICAGO = { name: "Lot", address_one: "5 Lake Street", city: "Chicago", state: "IL", zip: "60601" };
const weekdays = ["Mon", "tues", "WEDNESDAY", "Thu.", "fri"].map((day) => ({ day, opens: "8 am", closes: "17:30" }));

export const hours: Suite = {
  async "work begins when the pickup is next open by its own clock, and a holiday or closure is named"(app) {
    const rooftop = await app.rooftop(CHICAGO);
    const check = async (cases: [requested: string, earliest: string, message?: string][]) => {
      for (const [ready_by_time_utc, earliest, message = null] of cases) {
        const booked = await app.book({ rooftop, ready_by_time_utc, rides: "none" }, { pickup_location: CHICAGO });
        assert.deepEqual([booked.earliest_available_time, booked.message], [`${earliest}:00.000Z`, message]);
      }
    };
    const closures = [{ from: "2030-08-05", to: "2030-08-06", reason: "stocktaking" }];
    await app.call("setOpeningHours", { rooftop, hours: weekdays, closures });
    await check([
      ["2030-01-08 15:00", "2030-01-08T15:00"],
      ["2030-01-08 13:59", "2030-01-08T14:00"],
      ["2030-01-08 23:30", "2030-01-09T14:00"],
      // The clocks change on these two weekends.
      ["2030-03-09 00:00", "2030-03-11T13:00"],
      ["2030-11-02 00:00", "2030-11-04T14:00"],
      ["2030-07-04 15:00", "2030-07-05T13:00", "Closed for Independence Day"],
      ["2030-07-04 23:00", "2030-07-05T13:00"],
      ["2027-12-31 15:00", "2028-01-03T14:00", "Closed for New Year's Day"],
      ["2030-08-03 15:00", "2030-08-07T13:00", "Closed for stocktaking"],
    ]);
    const nights = [{ day: "saturday", opens: "22:00", closes: "4:00" }];
    await app.call("setOpeningHours", { rooftop, hours: nights });
    await check([["2030-03-10 08:59", "2030-03-10T08:59"], ["2030-03-10 09:00", "2030-03-17T03:00"]]);
    // The clock skips from 2:00 to 3:00 on 10 March, and shows 1:00 to 2:00 twice on 3 November.
    for (
      const [opens, closes, requested, earliest] of [
        ["2:30", "3:15", "2030-03-10 06:00", "2030-03-10T08:00"],
        ["2:00", "2:45", "2030-03-10 06:00", "2030-03-17T07:00"],
        ["1:30", "5:00", "2030-11-03 05:00", "2030-11-03T06:30"],
      ] as const
    ) {
      await app.call("setOpeningHours", { rooftop, hours: [{ day: "sun", opens, closes }] });
      await check([[requested, earliest]]);
    }
    await app.call("setOpeningHours", { rooftop, closures });
    await check([
      ["2030-07-04 08:00", "2030-07-04T08:00"],
      ["2030-08-06 15:00", "2030-08-07T05:00", "Closed for stocktaking"],
    ]);
    const elsewhere = await app.book({ rooftop, ready_by_time_utc: "2030-08-06 15:00" }, { delivery_location: HOME });
    assert.equal(elsewhere.earliest_available_time, "2030-08-06T15:00:00.000Z");
    const late = { rooftop, hours: [{ day: "mon", opens: "25:00", closes: "9:00" }] };
    await app.refused("setOpeningHours", late, "422 field_invalid hours[0].opens");
  },
};
