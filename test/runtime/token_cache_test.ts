import assert from "node:assert/strict";
import { createVerifier } from "../../src/runtime/auth/jwt.ts";
import { TokenCache } from "../../src/runtime/auth/token_cache.ts";
import { LIMITS } from "../limits/figures.ts";
import { fakeClock } from "../support/clock.ts";
import { keyPair, keySet } from "./key_set.ts";
import { test } from "./support.ts";
import { bearer, HS256, now, payload, sign } from "./tokens.ts";

test("a verified token is answered from the cache until it expires, for each of its roles", async () => {
  using clock = fakeClock();
  const verifier = await createVerifier(HS256);
  const token = await sign(payload({}, { exp: now() + 60 }));
  const firstSight = verifier.verify(bearer(token));
  assert.ok(firstSight instanceof Promise);
  await firstSight;
  assert.equal(verifier.verify(bearer(token, { "x-hasura-role": "driver" }))["x-hasura-role"], "driver");
  assert.equal(verifier.verify(bearer(token))["x-hasura-role"], "dealer");
  await assert.rejects(verifier.verify(bearer(token, { "x-hasura-role": "admin" })), /not among/);
  await assert.rejects(verifier.verify(bearer(`${token.slice(0, -4)}AAAA`)), /signature is wrong/);
  await clock.advance(60_000);
  await assert.rejects(verifier.verify(bearer(token)), /expired/);
});

for (const cause of ["has aged", "is fetched for a new key"]) {
  test(`a cached token is refused once the key set ${cause} and its key is gone`, async () => {
    const [old, next] = [await keyPair("old"), await keyPair("next")];
    await using set = await keySet(old.jwk);
    using clock = fakeClock();
    for (let i = 0; i < 3; i++) assert.equal(await set.role(old.token), "dealer");
    set.keys = [next.jwk];
    await clock.advance(cause === "has aged" ? LIMITS.jwksMaxAge : LIMITS.jwksCooldown);
    if (cause !== "has aged") assert.equal(await set.role(next.token), "dealer");
    await assert.rejects(set.role(old.token), /no key of the key set/);
  });
}

test("the cache is bounded, and keeps the tokens that are in use", () => {
  const cache = new TokenCache<number>();
  for (let i = 0; i < 5 * LIMITS.cachedTokens; i++) {
    cache.set(`${i}`, { claims: i, expiresAt: Infinity, keyVersion: 0 });
    assert.equal(cache.get("0", 0), 0);
    assert.ok(cache.size <= 2 * LIMITS.cachedTokens);
  }
  assert.equal(cache.get("1", 0), undefined);
});
