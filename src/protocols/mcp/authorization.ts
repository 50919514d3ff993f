// In JWT mode the server is an OAuth protected resource (RFC 9728), so that a client can find where to sign in.
import type { JsonObject } from "../../base/json.ts";
import type { JwtSettings } from "../../runtime/auth/jwt.ts";
import type { HttpExchange } from "../protocol.ts";
import { HttpError } from "../response.ts";

export const METADATA_PATH = "/.well-known/oauth-protected-resource";

/** The origin that the client used, which a proxy that ends TLS reports in headers. */
function publicOrigin(exchange: HttpExchange): string {
  const url = new URL(exchange.request.url);
  const forwarded = (name: string): string | undefined => exchange.header(name)?.split(",")[0]?.trim();
  const protocol = forwarded("x-forwarded-proto") === "https" ? "https:" : url.protocol;
  const origin = URL.parse(`${protocol}//${forwarded("x-forwarded-host") ?? url.host}`)?.origin ?? url.origin;
  return origin.replaceAll('"', "%22");
}

export function resourceMetadata(exchange: HttpExchange, { issuer, jwksUrl }: JwtSettings): JsonObject {
  const server = issuer && /^https?:\/\//.test(issuer) ? issuer : jwksUrl && new URL(jwksUrl).origin;
  return {
    resource: `${publicOrigin(exchange)}/mcp`,
    authorization_servers: server ? [server] : undefined,
    bearer_methods_supported: ["header"],
  };
}

export function bearerChallenge(exchange: HttpExchange, message: string, isInvalid: boolean): HttpError {
  const metadata = `resource_metadata="${publicOrigin(exchange)}${METADATA_PATH}/mcp"`;
  return new HttpError(401, message, {
    "www-authenticate": `Bearer ${isInvalid ? 'error="invalid_token", ' : ""}${metadata}`,
  });
}
