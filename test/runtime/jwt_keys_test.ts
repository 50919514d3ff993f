import assert from "node:assert/strict";
import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { exportJWK, exportSPKI, generateKeyPair } from "jose";
import { createVerifier } from "../../src/runtime/auth/jwt.ts";
import { keyPair, keySet } from "./key_set.ts";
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

test("a key set refuses a shared secret, another key's signature and a token that fits several keys", async () => {
  const [a, b, other] = [await keyPair("a"), await keyPair("b"), await keyPair("a")];
  await using set = await keySet(a.jwk, b.jwk);
  await assert.rejects(set.role(sign()), { statusCode: 403, message: /algorithm/ });
  await assert.rejects(set.role(other.token), { statusCode: 403, message: /signature is wrong/ });
  await assert.rejects(set.role(a.nameless), { statusCode: 403, message: /"kid"/ });
});
