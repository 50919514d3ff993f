// Loaded only in JWT mode.
import { errors, type JWTPayload, jwtVerify } from "jose";
import { ServiceUnavailable } from "../../library/errors.ts";
import { messageOf, quote } from "../../base/describe.ts";
import { isObject, type JsonObject, own } from "../../base/json.ts";
import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import { createStringMap, InvalidToken, type StringMap, type TokenVerifier } from "./identity.ts";
import { type FixedKey, fixedKey, remoteKeys } from "./jwt_keys.ts";
import { TokenCache } from "./token_cache.ts";

/** The configuration's `jwt` key. */
export interface JwtSettings {
  readonly key?: FixedKey;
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

/** A token's Hasura claims, with the session of its default role once that has been asked for. */
interface VerifiedClaims {
  readonly claims: Map<string, unknown>;
  session?: StringMap;
}

export async function createVerifier(settings: JwtSettings): Promise<TokenVerifier> {
  const keys = settings.key ? await fixedKey(settings.key) : remoteKeys(settings.jwksUrl!);
  const options = {
    algorithms: settings.key && [settings.key.algorithm],
    issuer: settings.issuer,
    audience: settings.audience as string | string[] | undefined,
    requiredClaims: ["exp"],
    clockTolerance: settings.allowedSkew ?? 0,
  };
  const { header, cookie, claimsLocation = DEFAULT_CLAIMS_LOCATION } = settings;
  const cache = new TokenCache<VerifiedClaims>();

  async function verifyAndCache(token: string): Promise<VerifiedClaims> {
    const keyVersion = keys.version();
    const { payload } = await jwtVerify(token, keys.find, options).catch((error) => {
      throw error instanceof ServiceUnavailable ? error : invalidToken(reasonFor(error));
    });
    if (payload.aud !== undefined && settings.audience === undefined) {
      throw invalidToken('it has an audience ("aud"), and the connector has none configured');
    }
    const claims = { claims: findClaims(payload, claimsLocation) };
    if (keyVersion !== undefined) cache.set(token, { claims, expiresAt: payload.exp! * 1000, keyVersion });
    return claims;
  }

  return {
    place: cookie ? `the cookie ${cookie}` : `the ${header ?? "authorization"} header`,
    verify(headers): MaybePromise<StringMap | undefined> {
      try {
        const token = findToken(headers, settings);
        if (token === undefined) return undefined;
        const verified = cache.get(token, keys.version()) ?? verifyAndCache(token);
        return andThen(verified, (verified) => sessionFor(verified, headers["x-hasura-role"]));
      } catch (error) {
        return Promise.reject(error);
      }
    },
  };
}

function sessionFor(verified: VerifiedClaims, requestedRole: string | undefined): StringMap {
  const session = verified.session ??= sessionOf(verified.claims, undefined);
  const isDefault = requestedRole === undefined || requestedRole === session["x-hasura-role"];
  return isDefault ? session : sessionOf(verified.claims, requestedRole);
}

const invalidToken = (reason: string): InvalidToken => new InvalidToken(`The token is refused: ${reason}`);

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

function findToken(headers: StringMap, { header, cookie }: JwtSettings): string | undefined {
  if (cookie) {
    const pair = headers.cookie?.split(";").map((pair) => pair.trim()).find((pair) => pair.startsWith(`${cookie}=`));
    return pair?.slice(cookie.length + 1).replace(/^"(.*)"$/, "$1");
  }
  const value = headers[header?.toLowerCase() ?? "authorization"]?.trim();
  if (value === undefined || /^bearer(?: |$)/i.test(value)) return value?.slice("bearer ".length).trim();
  if (header) return value;
  throw invalidToken('the authorization header does not start with "Bearer"');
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
    throw invalidToken(`its claims at ${pointer} are a string that is not JSON`);
  }
  if (!isObject(claims)) throw invalidToken(`it has no Hasura claims at ${pointer}`);
  return new Map(Object.entries(claims).map(([key, value]) => [key.toLowerCase(), value]));
}

function sessionOf(claims: Map<string, unknown>, requestedRole: string | undefined): StringMap {
  const [DEFAULT, ALLOWED] = ["x-hasura-default-role", "x-hasura-allowed-roles"];
  const [fallback, allowed] = [claims.get(DEFAULT), claims.get(ALLOWED)];
  if (typeof fallback !== "string") throw invalidToken(`its claims lack ${DEFAULT}`);
  if (!Array.isArray(allowed)) throw invalidToken(`its claims lack the list ${ALLOWED}`);
  if (!allowed.includes(fallback)) {
    throw invalidToken(`its default role ${quote(fallback)} is not among its ${ALLOWED}`);
  }
  // As in the engine, a role that the token itself names stands in for the default one.
  const claimed = claims.get("x-hasura-role") ?? fallback;
  if (typeof claimed !== "string") throw invalidToken("its claim x-hasura-role is not a string");
  const role = requestedRole ?? claimed;
  for (const name of [claimed, role]) {
    if (!allowed.includes(name)) throw invalidToken(`the role ${quote(name)} is not among its ${ALLOWED}`);
  }
  const session = createStringMap();
  for (const [key, value] of claims) {
    if (!key.startsWith("x-hasura-") || key === DEFAULT || key === ALLOWED || value === null) continue;
    // Parsing has rounded it, and a rounded id could be another user's.
    if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
      throw invalidToken(`its claim ${quote(key)} is too large a number to read exactly; send it as a string`);
    }
    session[key] = typeof value === "string" ? value : JSON.stringify(value);
  }
  session["x-hasura-role"] = role;
  return Object.freeze(session);
}
