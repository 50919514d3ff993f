import assert from "node:assert/strict";
import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { exportJWK, exportSPKI, generateKeyPair } from "jose";
import { createVerifier } from "../../src/execute/jwt.ts";
import { until } from "../support/server.ts";
import { test } from "./support.ts";
import { bearer, payload, SECRET, sign } from "./tokens.ts";

const roleBy = async (verifier, token) => (await (await verifier).verify(bearer(await token)))["x-hasura-role"];
const fixed = (algorithm: string, value: string) => createVerifier({ key: { algorithm, value } });

for (const alg of ["RS256", "PS384", "ES256", "ES384", "ES512", "EdDSA"]) {
  test(`a fixed ${alg} key verifies as PEM, as PEM on one line, and as JWK`, async () => {
    const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
    const pem = await exportSPKI(publicKey);
    const forms = [pem, pem.replaceAll("\n", "\\n"), JSON.stringify(await exportJWK(publicKey))];
    if (alg === "RS256") forms.push(createPublicKey(pem).export({ type: "pkcs1", format: "pem" }) as string);
    for (const form of forms) {
      assert.equal(await roleBy(fixed(alg, form), sign(payload(), privateKey, { alg })), "dealer");
    }
    await assert.rejects(roleBy(fixed(alg, pem), sign(payload(), pem)), { statusCode: 403, message: /algorithm/ });
  });
}

test("a key that cannot verify tokens safely ends the start with the cause", async () => {
  const { publicKey, privateKey } = await generateKeyPair("ES256", { extractable: true });
  const short = generateKeyPairSync("rsa", { modulusLength: 1024 }).publicKey.export({ type: "spki", format: "pem" });
  await assert.rejects(fixed("HS256", await exportSPKI(publicKey)), /PEM key, not a shared secret/);
  await assert.rejects(fixed("HS256", JSON.stringify(await exportJWK(publicKey))), /JWK, not a shared secret/);
  await assert.rejects(fixed("ES256", JSON.stringify(await exportJWK(privateKey))), /private key/);
  await assert.rejects(fixed("RS256", short as string), /1024 bits/);
  await assert.rejects(fixed("RS256", SECRET), /not a key for RS256/);
  await assert.rejects(
    createVerifier({ key: { algorithm: "HS256", valueFromEnv: "NDC_DENO_TEST_UNSET" } }),
    /NDC_DENO_TEST_UNSET, which is not set/,
  );
});

async function keyPair(kid: string) {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  return {
    jwk: { ...await exportJWK(publicKey), kid },
    token: await sign(payload(), privateKey, { alg: "ES256", kid }),
    nameless: await sign(payload(), privateKey, { alg: "ES256" }),
  };
}

async function keySet(...keys: object[]) {
  const state = { keys, status: 200, fetches: 0 };
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => {
    state.fetches++;
    return Response.json({ keys: state.keys }, { status: state.status });
  });
  const verifier = await createVerifier({ jwksUrl: `http://127.0.0.1:${server.addr.port}/keys` });
  return Object.assign(state, {
    role: (token) => roleBy(verifier, token),
    [Symbol.asyncDispose]: () => server.shutdown(),
  });
}

test("a key set is fetched once for many tokens, and again when its keys are rotated", async () => {
  const [old, next] = [await keyPair("old"), await keyPair("next")];
  await using set = await keySet(old.jwk);
  assert.deepEqual(await Promise.all([1, 2, 3].map(() => set.role(old.token))), ["dealer", "dealer", "dealer"]);
  assert.equal(await set.role(old.token), "dealer");
  assert.equal(set.fetches, 1);
  set.keys = [next.jwk];
  assert.equal(await until(() => set.role(next.token)), "dealer");
  assert.equal(set.fetches, 2);
  await assert.rejects(set.role(old.token), { statusCode: 403, message: /no key of the key set/ });
});

test("tokens of unknown keys cause at most one fetch a second", async () => {
  const [known, unknown] = [await keyPair("a"), await keyPair("b")];
  await using set = await keySet(known.jwk);
  const started = Date.now();
  for (let i = 0; i < 30; i++) await assert.rejects(set.role(unknown.token), { statusCode: 403 });
  assert.ok(set.fetches <= 1 + (Date.now() - started) / 1000, `${set.fetches} fetches`);
});

test("a key set refuses a shared secret, another key's signature and a token that fits several keys", async () => {
  const [a, b, other] = [await keyPair("a"), await keyPair("b"), await keyPair("a")];
  await using set = await keySet(a.jwk, b.jwk);
  await assert.rejects(set.role(sign()), { statusCode: 403, message: /algorithm/ });
  await assert.rejects(set.role(other.token), { statusCode: 403, message: /signature is wrong/ });
  await assert.rejects(set.role(a.nameless), { statusCode: 403, message: /"kid"/ });
});

test("a key set that cannot be fetched is a 503, and works once it is back", async () => {
  const key = await keyPair("a");
  await using set = await keySet(key.jwk);
  set.status = 500;
  await assert.rejects(set.role(key.token), { statusCode: 503, message: /jwksUrl/ });
  set.status = 200;
  assert.equal(await until(() => set.role(key.token)), "dealer");
});

test("a key set that is failing is asked at most once a second", async () => {
  const key = await keyPair("a");
  await using set = await keySet(key.jwk);
  set.status = 500;
  const started = Date.now();
  for (let i = 0; i < 30; i++) await assert.rejects(set.role(key.token), { statusCode: 503 });
  assert.ok(set.fetches <= 1 + (Date.now() - started) / 1000, `${set.fetches} fetches`);
});
