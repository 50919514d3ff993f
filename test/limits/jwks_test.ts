import assert from "node:assert/strict";
import { keyPair, keySet } from "../runtime/key_set.ts";
import { fakeClock } from "../support/clock.ts";
import { LIMITS } from "./figures.ts";

const [old, next] = [await keyPair("old"), await keyPair("next")];
const PAUSE = LIMITS.jwksCooldown;
const UNKNOWN = { statusCode: 403, message: /no key of the key set/ };
const AWAY = { statusCode: 503, message: /jwksUrl/ };

Deno.test("a key set is fetched once for all tokens, and a withdrawn key works until the set is so old", async () => {
  const age = LIMITS.jwksMaxAge;
  using clock = fakeClock();
  await using set = await keySet(old.jwk);
  assert.deepEqual(await Promise.all([1, 2, 3].map(() => set.role(old.token))), ["dealer", "dealer", "dealer"]);
  set.keys = [next.jwk];
  await clock.advance(age - 1);
  assert.deepEqual([await set.role(old.token), set.fetches], ["dealer", 1]);
  await clock.advance(1);
  await assert.rejects(set.role(old.token), UNKNOWN);
  assert.equal(set.fetches, 2);
});

Deno.test("a token of a new key has the set fetched again, but only after a pause", async () => {
  using clock = fakeClock();
  await using set = await keySet(old.jwk);
  await set.role(old.token);
  set.keys = [next.jwk];
  await clock.advance(PAUSE - 1);
  await assert.rejects(set.role(next.token), UNKNOWN);
  await clock.advance(1);
  assert.deepEqual([await set.role(next.token), set.fetches], ["dealer", 2]);
});

Deno.test("a key set that cannot be fetched is a 503, and is asked again only after the same pause", async () => {
  using clock = fakeClock();
  await using set = await keySet(old.jwk);
  set.status = 500;
  await assert.rejects(set.role(old.token), AWAY);
  set.status = 200;
  await clock.advance(PAUSE - 1);
  await assert.rejects(set.role(old.token), AWAY);
  await clock.advance(1);
  assert.deepEqual([await set.role(old.token), set.fetches], ["dealer", 2]);
});

Deno.test("a key set has so long to answer", async () => {
  const longest = LIMITS.jwksTimeout;
  for (const [wait, expected] of [[longest - 1, "dealer"], [longest, 503]] as const) {
    using clock = fakeClock();
    await using set = await keySet(old.jwk);
    const { promise, resolve } = Promise.withResolvers<void>();
    set.gate = promise;
    const outcome = set.role(old.token).catch(({ statusCode }) => statusCode);
    await clock.until(() => set.fetches > 0);
    await clock.advance(wait);
    resolve();
    assert.equal(await outcome, expected);
  }
});
