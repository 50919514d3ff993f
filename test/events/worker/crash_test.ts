import assert from "node:assert/strict";
import { prove } from "./crash_scenario.ts";

Deno.test("with workers killed and every event delivered twice, none is lost and no done job runs again", async () => {
  // Side by side, because the run on Postgres mostly waits for a heartbeat to lapse.
  const runs = [false, true].map((embedded) => prove({ events: 200, kills: 2, seed: 8, embedded }));
  await Promise.allSettled(runs);
  for (const figures of await Promise.all(runs)) assert.ok(figures.jobsSkippedAsDone > 0, "No kill met a job");
});
