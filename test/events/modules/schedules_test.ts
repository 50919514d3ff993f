// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { lastTick, readSchedule } from "../../../src/events/modules/schedules.ts";

const MINUTE = 60_000;

/** The ticks that a worker would store between two times, without the one that was due at the start. */
function ticks(cron: string, timeZone: string, from: string, hours: number) {
  const seen: number[] = [];
  for (let now = Date.parse(from); now <= Date.parse(from) + hours * 60 * MINUTE; now += 15 * MINUTE) {
    const tick = lastTick("a", { cron, timeZone }, now).getTime();
    assert.ok(tick <= now && tick >= (seen.at(-1) ?? 0));
    if (tick === seen.at(-1)) continue;
    if (seen.length > 0) assert.equal(tick, now, "a tick is found as soon as it is due");
    seen.push(tick);
  }
  return seen.slice(1).map((tick) => new Date(tick).toISOString().slice(5, 16));
}

Deno.test("a daily schedule keeps its local time when the clocks change", () => {
  assert.deepEqual(ticks("0 9 * * *", "America/New_York", "2030-03-09T00:00Z", 48), ["03-09T14:00", "03-10T13:00"]);
  assert.deepEqual(ticks("0 9 * * *", "Europe/London", "2030-10-26T00:00Z", 48), ["10-26T08:00", "10-27T09:00"]);
  assert.equal(
    lastTick("a", { cron: "0 0 1 1 *", timeZone: "Europe/Paris" }, Date.parse("2030-12-01")).toJSON(),
    "2029-12-31T23:00:00.000Z",
  );
});

Deno.test("a skipped time runs when the clocks change, and a repeated time runs once", () => {
  assert.deepEqual(ticks("30 2 * * *", "America/New_York", "2030-03-10T00:00Z", 36), ["03-10T07:00", "03-11T06:30"]);
  assert.deepEqual(ticks("30 1 * * *", "America/New_York", "2030-11-03T00:00Z", 36), ["11-03T05:30", "11-04T06:30"]);
  // The clocks move by half an hour here, and at midnight there.
  assert.deepEqual(ticks("45 1 * * *", "Australia/Lord_Howe", "2030-04-06T12:00Z", 12), ["04-06T14:45"]);
  assert.deepEqual(ticks("@daily", "America/Havana", "2030-03-10T00:00Z", 30), ["03-10T05:00", "03-11T04:00"]);
});

Deno.test("an hourly schedule runs every hour through both changes", () => {
  for (const day of ["03-10", "11-03"]) {
    const expected = ["04", "05", "06", "07", "08"].map((hour) => `${day}T${hour}:30`);
    assert.deepEqual(ticks("30 * * * *", "America/New_York", `2030-${day}T04:00Z`, 5), expected);
  }
});

Deno.test("a wrong schedule is refused in one line that names its module", () => {
  const cases = [
    [{ cron: "0 3 * * *", timeZone: "America/NewYork" }, /billing has the unknown time zone .*America\/NewYork/],
    [{ cron: "0 3 * * *", timezone: "UTC" }, /unknown option .*timezone.*timeZone/],
    [{ timeZone: "UTC" }, /needs a cron expression/],
    [{ cron: "0 3 * * *", catchUp: "no" }, /must be true or false/],
  ] as const;
  for (const [schedule, message] of cases) assert.throws(() => readSchedule("billing", schedule as any), message);
});
