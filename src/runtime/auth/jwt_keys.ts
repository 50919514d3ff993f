// The keys that verify tokens: a fixed one, or a set that is fetched.
import {
  createRemoteJWKSet,
  customFetch,
  errors,
  type FetchImplementation,
  importJWK,
  importSPKI,
  importX509,
  type JWTVerifyGetKey,
} from "jose";
import { ServiceUnavailable } from "../../library/errors.ts";
import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";

export interface FixedKey {
  readonly algorithm: string;
  readonly value?: string;
  readonly valueFromEnv?: string;
}

export interface KeySource {
  readonly find: JWTVerifyGetKey;
  /** Changes whenever the keys may have. It is undefined while they are out of date or being fetched. */
  version(): number | undefined;
}

/** Keys are fetched again when they are this old, and when a token names an unknown one, but at most once a second. */
const JWKS = { cacheMaxAge: 600_000, cooldownDuration: 1000, timeoutDuration: 5000 };

export async function fixedKey({ algorithm, value, valueFromEnv }: FixedKey): Promise<KeySource> {
  const text = value ?? Deno.env.get(valueFromEnv!);
  if (!text) throw new CliError(`jwt.key.valueFromEnv names ${valueFromEnv}, which is not set`);
  try {
    const key = await importKey(text, algorithm);
    checkUsable(key);
    return { find: () => key, version: () => 0 };
  } catch (error) {
    throw new CliError(`jwt.key is not a key for ${algorithm}: ${messageOf(error)}`);
  }
}

/** An unusable key is refused at start-up, or every token would be reported as invalid. */
function checkUsable(key: unknown): void {
  if (!(key instanceof CryptoKey)) throw new Error("it is a shared secret, not a public key");
  if (key.type === "private") throw new Error("it is a private key; give the public one");
  const bits = (key.algorithm as Partial<RsaKeyAlgorithm>).modulusLength;
  if (bits !== undefined && bits < 2048) throw new Error(`it has ${bits} bits, and an RSA key needs 2048 or more`);
}

async function importKey(text: string, algorithm: string): Promise<Awaited<ReturnType<JWTVerifyGetKey>>> {
  if (algorithm.startsWith("HS")) {
    // Anyone who knows a public key could sign with it as a secret.
    if (text.includes("-----BEGIN")) throw new Error("it is a PEM key, not a shared secret");
    if (/^\s*\{.*"kty"/s.test(text)) throw new Error("it is a JWK, not a shared secret");
    const hmac = { name: "HMAC", hash: `SHA-${algorithm.slice(2)}` };
    return crypto.subtle.importKey("raw", new TextEncoder().encode(text), hmac, false, ["verify"]);
  }
  const pem = text.trim().replaceAll("\\n", "\n");
  if (pem.startsWith("{")) return importJWK(JSON.parse(text), algorithm);
  if (pem.includes("BEGIN RSA PUBLIC KEY")) {
    // The engine takes this older form, PKCS #1, and Web Crypto does not.
    const { createPublicKey } = await import("node:crypto");
    return importSPKI(createPublicKey(pem).export({ type: "spki", format: "pem" }) as string, algorithm);
  }
  return pem.includes("BEGIN CERTIFICATE") ? importX509(pem, algorithm) : importSPKI(pem, algorithm);
}

/** jose has a cooldown only after a successful fetch, and leaves the body of a failed one unread, which holds its connection. */
function throttledFetch(onFetch: () => void): FetchImplementation {
  let last = -Infinity;
  return async (url, options) => {
    if (Math.abs(Date.now() - last) < JWKS.cooldownDuration) throw new Error("The last fetch failed a moment ago");
    last = Date.now();
    onFetch();
    const response = await fetch(url, options);
    if (response.status === 200) return response;
    await response.body?.cancel();
    throw new Error(`The key set's address answered ${response.status}; redirects are not followed`);
  };
}

/** A key set that cannot be fetched is a 503, not a bad token. */
export function remoteKeys(url: string): KeySource {
  let fetches = 0;
  const keys = createRemoteJWKSet(new URL(url), { ...JWKS, [customFetch]: throttledFetch(() => fetches++) });
  const tokenErrors = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
  return {
    version: () => keys.fresh && !keys.reloading ? fetches : undefined,
    find: (header, token) =>
      keys(header, token).catch((cause) => {
        if (tokenErrors.some((kind) => cause instanceof kind)) throw cause;
        const message = "The keys that verify tokens could not be fetched from jwt.jwksUrl";
        throw new ServiceUnavailable(message, undefined, { cause });
      }),
  };
}
