import { DEFAULT_CLAIMS_LOCATION, type JwtSettings } from "../../runtime/auth/jwt.ts";
import { CliError } from "../../base/cli_error.ts";
import { createDocument, type MetadataDocument } from "./document.ts";

/** The role, and the engine's alternative mode, of a client with no token. It has only what is `@public`. */
export const ANONYMOUS_ROLE = "anonymous";

/** An AuthConfig that accepts the same tokens as the connector. With `inline`, it contains the key itself. */
export function buildAuthConfig(jwt: JwtSettings, inline: boolean): MetadataDocument {
  const { key, jwksUrl, header, cookie, audience, issuer, allowedSkew = 0, claimsLocation = DEFAULT_CLAIMS_LOCATION } =
    jwt;
  if (key?.algorithm === "ES512") {
    throw new CliError("the engine does not start with an ES512 key; sign tokens with ES256, ES384 or EdDSA");
  }
  const text = key?.value ?? (key && inline ? Deno.env.get(key.valueFromEnv!) : undefined);
  if (key && inline && !text) throw new CliError(`jwt.key.valueFromEnv names ${key.valueFromEnv}, which is not set`);
  if (text?.trim().startsWith("{") && !key!.algorithm.startsWith("HS")) {
    throw new CliError("jwt.key is a JWK, but the engine needs a fixed key as PEM");
  }
  const mode = {
    jwt: {
      key: key
        ? { fixed: { algorithm: key.algorithm, key: text ? { value: text } : { valueFromEnv: key.valueFromEnv } } }
        : { jwkFromUrl: jwksUrl },
      tokenLocation: cookie
        ? { type: "Cookie", name: cookie }
        : header
        ? { type: "Header", name: header }
        : { type: "BearerAuthorization" },
      claimsConfig: { namespace: { claimsFormat: jwt.claimsFormat ?? "Json", location: claimsLocation } },
      audience: audience && [audience].flat(),
      issuer,
      allowedSkew,
    },
  };
  const anonymous = { identifier: ANONYMOUS_ROLE, config: { noAuth: { role: ANONYMOUS_ROLE, sessionVariables: {} } } };
  return createDocument("AuthConfig", { mode, alternativeModes: [anonymous] }, "v4");
}
