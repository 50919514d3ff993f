import { SignJWT } from "jose";

export const SECRET = "a secret of more than thirty-two bytes";
export const HS256 = { key: { algorithm: "HS256", value: SECRET } };
export const now = () => Math.floor(Date.now() / 1000);

export const CLAIMS = { "x-hasura-default-role": "dealer", "x-hasura-allowed-roles": ["dealer", "driver"] };

/** The payload of a dealer who may also be a driver. */
export const payload = (claims: object = {}, rest: object = {}) => ({
  exp: now() + 3600,
  "claims.jwt.hasura.io": { ...CLAIMS, ...claims },
  ...rest,
});

export function sign(
  body = payload(),
  key: string | CryptoKey = SECRET,
  header: { alg: string; kid?: string } = { alg: "HS256" },
) {
  return new SignJWT(body).setProtectedHeader(header).sign(
    typeof key === "string" ? new TextEncoder().encode(key) : key,
  );
}

export const bearer = (token: string, more: object = {}) => ({ authorization: `Bearer ${token}`, ...more });
