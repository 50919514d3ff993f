import { exportJWK, generateKeyPair } from "jose";
import { createVerifier } from "../../src/runtime/auth/jwt.ts";
import { bearer, payload, sign } from "./tokens.ts";

export async function keyPair(kid: string) {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  return {
    jwk: { ...await exportJWK(publicKey), kid },
    token: await sign(payload(), privateKey, { alg: "ES256", kid }),
    nameless: await sign(payload(), privateKey, { alg: "ES256" }),
  };
}

/** Serves a key set on loopback, with a verifier that uses it. Each reply waits for `gate`. */
export async function keySet(...keys: object[]) {
  const state = { keys, status: 200, fetches: 0, gate: Promise.resolve() };
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async () => {
    state.fetches++;
    await state.gate;
    return Response.json({ keys: state.keys }, { status: state.status });
  });
  const verifier = await createVerifier({ jwksUrl: `http://127.0.0.1:${server.addr.port}/keys` });
  return Object.assign(state, {
    role: async (token) => (await verifier.verify(bearer(await token)))?.["x-hasura-role"],
    [Symbol.asyncDispose]: () => server.shutdown(),
  });
}
