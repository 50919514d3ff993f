import type { JwtSettings } from "../../runtime/auth/jwt.ts";
import { FORWARDED_HEADERS, RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../../manifest/session.ts";
import { createDocument, type MetadataDocument } from "./document.ts";
import type { GraphqlApi } from "../api/graphql_api.ts";
import type { MetadataSettings } from "../api/settings.ts";

/** The open-source engine needs literal values; a DDN project reads environment variables. */
export type ConnectorEndpoint = "from the environment" | { readonly url: string; readonly token: string | undefined };

export const envVariablePrefix = ({ subgraph, link }: MetadataSettings): string => `${subgraph}_${link}`.toUpperCase();

export function linkDocument(
  { settings, manifest }: GraphqlApi,
  responses: { schema: object; capabilities: object },
  endpoint: ConnectorEndpoint,
  jwt: JwtSettings | undefined,
): MetadataDocument {
  const variable = (suffix: string): object => ({ valueFromEnv: `${envVariablePrefix(settings)}_${suffix}` });
  const address = endpoint === "from the environment"
    ? {
      url: { readWriteUrls: { read: variable("READ_URL"), write: variable("WRITE_URL") } },
      headers: { Authorization: variable("AUTHORIZATION_HEADER") },
    }
    : {
      url: { singleUrl: { value: endpoint.url } },
      headers: endpoint.token ? { Authorization: { value: `Bearer ${endpoint.token}` } } : undefined,
    };

  // `forward` copies what the client sent, and `additional` what the engine has verified. In JWT mode the token carries
  // the session, so no variable can be missing.
  const token = jwt ? [jwt.cookie ? "cookie" : jwt.header?.toLowerCase() ?? "authorization"] : [];
  const session = ["x-hasura-role", ...(jwt ? [] : settings.sessionVariables)];
  const httpHeaders = {
    forward: [...new Set([...token, ...settings.forwardHeaders])],
    additional: Object.fromEntries(session.map((name) => [name, { sessionVariable: name }])),
  };
  const wrapper = {
    headersField: RESPONSE_HEADERS_FIELD,
    resultField: RESPONSE_VALUE_FIELD,
    forwardHeaders: settings.responseHeaders,
  };
  return createDocument("DataConnectorLink", {
    name: settings.link,
    ...address,
    argumentPresets: [{ argument: FORWARDED_HEADERS, value: { httpHeaders } }],
    responseHeaders: manifest.functions.some((spec) => spec.responseHeaders) ? wrapper : undefined,
    schema: { version: "v0.2", ...responses },
  });
}
