import assert from "node:assert/strict";
import { toServeOptions } from "../../src/cli/serve_flags.ts";
import { Uploads } from "../../src/server/uploads.ts";
import { fakeClock } from "../support/clock.ts";
import { LIMITS } from "./figures.ts";

const DEFAULTS = toServeOptions({});
const TIMEOUT = LIMITS.bodyTimeout;
/** Uploads are looked at this often. */
const SWEEP = 250;

/** An upload that the test feeds. `outcome` becomes the number of bytes that were read, or the refusal's status. */
function upload(uploads: Uploads, declared: number) {
  const state = { outcome: "open", isCancelled: false, sender: undefined! as ReadableStreamDefaultController };
  const body = new ReadableStream({
    start: (out) => state.sender = out,
    cancel: () => void (state.isCancelled = true),
  });
  uploads.read(new Request("http://localhost", { method: "POST", body }), declared)
    .then(({ length }) => state.outcome = `${length} bytes`, ({ statusCode }) => state.outcome = `${statusCode}`);
  return state;
}

Deno.test("a body may take its whole time, however steadily it comes, and is then a 408", async () => {
  using clock = fakeClock();
  const uploads = new Uploads(DEFAULTS);
  const [timely, late] = [upload(uploads, NaN), upload(uploads, NaN)];
  for (let second = 0; second < TIMEOUT / 1000; second++) {
    for (const { sender } of [timely, late]) sender.enqueue(new Uint8Array(1));
    await clock.advance(1000);
  }
  timely.sender.close();
  await clock.advance(SWEEP);
  assert.deepEqual([timely.outcome, late.outcome], [`${TIMEOUT / 1000} bytes`, "408"]);
});

Deno.test("stalled uploads keep so many bytes each and in all, and any other is cancelled", async () => {
  const { each, total: inAll } = LIMITS.abandonedUploads;
  using clock = fakeClock();
  const uploads = new Uploads(DEFAULTS);
  const stall = async (...lengths: number[]) => {
    const all = lengths.map((length) => upload(uploads, length));
    await clock.advance(TIMEOUT + SWEEP);
    assert.ok(all.every(({ outcome }) => outcome === "408"));
    return all;
  };
  const [large, ...kept] = await stall(each + 1, ...new Array(inAll / each).fill(each));
  const [further] = await stall(1);
  assert.deepEqual([large, further].map(({ isCancelled }) => isCancelled), [true, true]);
  assert.ok(kept.every(({ isCancelled }) => !isCancelled));

  kept[0].sender.error(new Error("hung up"));
  await clock.advance(0);
  assert.equal((await stall(each))[0].isCancelled, false);
});

Deno.test("the rest of an oversize body is read for so long, or until its sender pauses", async () => {
  const { total: longest, idle: pause } = LIMITS.oversizeBodyDrain;
  using clock = fakeClock();
  const uploads = new Uploads(DEFAULTS);

  const silent = upload(uploads, DEFAULTS.bodyLimit + 1);
  await clock.advance(pause - 1);
  assert.equal(silent.outcome, "open");
  await clock.advance(1);
  assert.equal(silent.outcome, "413");

  const steady = upload(uploads, DEFAULTS.bodyLimit + 1);
  for (let waited = 0; waited < longest; waited += 10) {
    assert.equal(steady.outcome, "open");
    await clock.advance(10);
    steady.sender.enqueue(new Uint8Array(1));
    await clock.advance(0);
  }
  assert.equal(steady.outcome, "413");
});
