// Loaded only in JWT mode.
import {
  createRemoteJWKSet,
  customFetch,
  errors,
  type FetchImplementation,
  importJWK,
  importSPKI,
  importX509,
  type JWTPayload,
  jwtVerify,
  type JWTVerifyGetKey,
} from "jose";
import { Forbidden, ServiceUnavailable } from "../library/errors.ts";
import { messageOf, quote } from "../text/describe.ts";
import { isObject, type JsonObject, own } from "../text/json.ts";
import { Stop } from "../text/stop.ts";
import type { Texts, TokenVerifier } from "./identity.ts";

/** The configuration's `jwt` key. */
export interface JwtSettings {
  readonly key?: { readonly algorithm: string; readonly value?: string; readonly valueFromEnv?: string };
  readonly jwksUrl?: string;
  readonly issuer?: string;
  readonly audience?: string | readonly string[];
  /** Seconds. */
  readonly allowedSkew?: number;
  /** Without either, the token is the bearer token of the `Authorization` header. */
  readonly header?: string;
  readonly cookie?: string;
  /** A JSON pointer. */
  readonly claimsLocation?: string;
  /** The connector takes both forms. The engine has to be told which. */
  readonly claimsFormat?: "Json" | "StringifiedJson";
}

export const DEFAULT_CLAIMS_LOCATION = "/claims.jwt.hasura.io";

/** Keys are fetched again when they are this old, and when a token names an unknown one, but at most once a second. */
const JWKS = { cacheMaxAge: 600_000, cooldownDuration: 1000, timeoutDuration: 5000 };

export async function createVerifier(settings: JwtSettings): Promise<TokenVerifier> {
  const key = settings.key ? await fixedKey(settings.key) : remoteKeys(settings.jwksUrl!);
  const options = {
    algorithms: settings.key && [settings.key.algorithm],
    issuer: settings.issuer,
    audience: settings.audience as string | string[] | undefined,
    requiredClaims: ["exp"],
    clockTolerance: settings.allowedSkew ?? 0,
  };
  const { header, cookie, claimsLocation = DEFAULT_CLAIMS_LOCATION } = settings;
  return {
    place: cookie ? `the cookie ${cookie}` : `the ${header ?? "authorization"} header`,
    async verify(headers): Promise<Texts | undefined> {
      const token = findToken(headers, settings);
      if (token === undefined) return undefined;
      const { payload } = await jwtVerify(token, key, options).catch((error) => {
        throw error instanceof ServiceUnavailable ? error : refusal(reasonFor(error));
      });
      if (payload.aud !== undefined && settings.audience === undefined) {
        throw refusal('it has an audience ("aud"), and the connector has none configured');
      }
      return sessionOf(findClaims(payload, claimsLocation), headers["x-hasura-role"]);
    },
  };
}

const refusal = (reason: string): Forbidden => new Forbidden(`The token is refused: ${reason}`);

function reasonFor(error: unknown): string {
  if (error instanceof errors.JWTExpired) return "it has expired";
  if (error instanceof errors.JWSSignatureVerificationFailed) return "its signature is wrong";
  if (error instanceof errors.JWKSNoMatchingKey) return "no key of the key set matches it";
  if (error instanceof errors.JWKSMultipleMatchingKeys) return 'several keys of the key set match it; it needs a "kid"';
  if (error instanceof errors.JOSEAlgNotAllowed || error instanceof errors.JOSENotSupported) {
    return "it is unsigned, or signed with an algorithm that is not allowed";
  }
  if (!(error instanceof errors.JWTClaimValidationFailed)) return `it is malformed (${messageOf(error)})`;
  if (error.claim === "exp" && error.reason === "missing") return 'it has no expiry ("exp")';
  const reasons: JsonObject = { aud: "its audience is wrong", iss: "its issuer is wrong", nbf: "it is not valid yet" };
  return `${own(reasons, error.claim) ?? "a claim is wrong"} (${error.message})`;
}

async function fixedKey({ algorithm, value, valueFromEnv }: NonNullable<JwtSettings["key"]>): Promise<JWTVerifyGetKey> {
  const text = value ?? Deno.env.get(valueFromEnv!);
  if (!text) throw new Stop(`jwt.key.valueFromEnv names ${valueFromEnv}, which is not set`);
  try {
    const key = await importKey(text, algorithm);
    checkUsable(key);
    return () => key;
  } catch (error) {
    throw new Stop(`jwt.key is not a key for ${algorithm}: ${messageOf(error)}`);
  }
}

/** Such a key would refuse every token, as if each were at fault. */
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

/** jose pauses only after a fetch that worked, and leaves the body of a failed one unread, which holds its connection. */
function pacedFetch(): FetchImplementation {
  let last = -Infinity;
  return async (url, options) => {
    if (Math.abs(Date.now() - last) < JWKS.cooldownDuration) throw new Error("The last fetch failed a moment ago");
    last = Date.now();
    const response = await fetch(url, options);
    if (response.status === 200) return response;
    await response.body?.cancel();
    throw new Error(`The key set's address answered ${response.status}; redirects are not followed`);
  };
}

/** That the key set cannot be had is no fault of the token's. */
function remoteKeys(url: string): JWTVerifyGetKey {
  const keys = createRemoteJWKSet(new URL(url), { ...JWKS, [customFetch]: pacedFetch() });
  const ofTheToken = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
  return (header, token) =>
    keys(header, token).catch((cause) => {
      if (ofTheToken.some((kind) => cause instanceof kind)) throw cause;
      throw new ServiceUnavailable("The keys that verify tokens could not be fetched from jwt.jwksUrl", undefined, {
        cause,
      });
    });
}

function findToken(headers: Texts, { header, cookie }: JwtSettings): string | undefined {
  if (cookie) {
    const pair = headers.cookie?.split(";").map((pair) => pair.trim()).find((pair) => pair.startsWith(`${cookie}=`));
    return pair?.slice(cookie.length + 1).replace(/^"(.*)"$/, "$1");
  }
  const value = headers[header?.toLowerCase() ?? "authorization"]?.trim();
  if (value === undefined || /^bearer /i.test(value)) return value?.slice("bearer ".length).trim();
  if (header) return value;
  throw refusal('the authorization header does not start with "Bearer"');
}

/** The Hasura claims under lower-case keys. */
function findClaims(payload: JWTPayload, pointer: string): Map<string, unknown> {
  let claims: unknown = payload;
  for (const step of pointer.split("/").slice(1)) {
    const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
    claims = typeof claims === "object" && claims !== null ? own(claims as JsonObject, key) : undefined;
  }
  try {
    if (typeof claims === "string") claims = JSON.parse(claims);
  } catch {
    throw refusal(`its claims at ${pointer} are a string that is not JSON`);
  }
  if (!isObject(claims)) throw refusal(`it has no Hasura claims at ${pointer}`);
  return new Map(Object.entries(claims).map(([key, value]) => [key.toLowerCase(), value]));
}

function sessionOf(claims: Map<string, unknown>, asked: string | undefined): Texts {
  const [DEFAULT, ALLOWED] = ["x-hasura-default-role", "x-hasura-allowed-roles"];
  const [fallback, allowed] = [claims.get(DEFAULT), claims.get(ALLOWED)];
  if (typeof fallback !== "string") throw refusal(`its claims lack ${DEFAULT}`);
  if (!Array.isArray(allowed)) throw refusal(`its claims lack the list ${ALLOWED}`);
  if (!allowed.includes(fallback)) throw refusal(`its default role ${quote(fallback)} is not among its ${ALLOWED}`);
  // As in the engine, a role that the token itself names stands in for the default one.
  const claimed = claims.get("x-hasura-role") ?? fallback;
  if (typeof claimed !== "string") throw refusal("its claim x-hasura-role is not a string");
  const role = asked ?? claimed;
  for (const name of [claimed, role]) {
    if (!allowed.includes(name)) throw refusal(`the role ${quote(name)} is not among its ${ALLOWED}`);
  }
  const session: Record<string, string> = Object.create(null);
  for (const [key, value] of claims) {
    if (!key.startsWith("x-hasura-") || key === DEFAULT || key === ALLOWED || value === null) continue;
    // Parsing has rounded it, and a rounded id is somebody else's.
    if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
      throw refusal(`its claim ${quote(key)} is too large a number to read exactly; send it as a string`);
    }
    session[key] = typeof value === "string" ? value : JSON.stringify(value);
  }
  session["x-hasura-role"] = role;
  return Object.freeze(session);
}
