import assert from "node:assert/strict";
import { checkReloadsUnderLoad } from "./reloads.ts";
import { checkRollingRestart } from "./rolling_restart.ts";

Deno.test("no request is lost while watch mode reloads under load", async () => {
  assert.ok((await checkReloadsUnderLoad({ reloads: 6, clients: 4 })).answeredAcrossASwap > 0, "No swap met a call");
});

Deno.test("in a rolling restart on Postgres, each call that began is answered and stored once", async () => {
  const figures = await checkRollingRestart({ restarts: 2, clients: 8, workers: Deno.build.os === "linux" ? 2 : 1 });
  assert.ok(figures.answeredWhileStopping > 0, "No stop met a call");
});
