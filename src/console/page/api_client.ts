// URLs are relative, so the console works behind a proxy that adds a prefix.
import { isObject } from "../../base/json.ts";
import { tryParseJson } from "./json.ts";

const TOKEN_KEY = "ndc-deno.token";

export class ApiError extends Error {
  constructor(readonly status: number, message: string, readonly details: unknown) {
    super(message);
  }
}

/** The token lives in session storage, never in a URL. */
export const setToken = (token: string): void => sessionStorage.setItem(TOKEN_KEY, token);

/** A header holds bytes, and the connector compares them with its token's UTF-8. */
function tokenHeader(): string | undefined {
  const token = sessionStorage.getItem(TOKEN_KEY);
  return token ? String.fromCharCode(...new TextEncoder().encode(token)) : undefined;
}

const send = (request: Request): Promise<Response> =>
  fetch(request).catch(() => {
    const message = request.signal.aborted
      ? "Stopped before a response began. The call may still finish"
      : "The connector is not responding";
    throw new ApiError(0, message, undefined);
  });

export async function fetchJson(path: string, init: RequestInit = {}): Promise<unknown> {
  const token = tokenHeader();
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  const reply = await send(new Request(path, { ...init, headers }));
  const { value } = tryParseJson(await reply.text());
  if (reply.ok) return value;
  const { message = reply.statusText, details } = isObject(value) ? value : {};
  throw new ApiError(reply.status, String(message), details);
}

/** Calls `/graphql` or a route, where the session is in the headers and `Authorization` is the caller's own. */
export function fetchAsClient(
  path: string,
  init: RequestInit & { headers: Record<string, string> },
): Promise<Response> {
  const token = tokenHeader();
  const headers = { ...(token && { "x-service-token": token }), ...init.headers };
  const request = new Request(`.${path}`, { ...init, headers, redirect: "manual", cache: "no-store" });
  const dropped = Object.keys(headers).find((name) => !request.headers.has(name));
  if (dropped) {
    throw new ApiError(0, `A browser cannot send the header ${dropped}. Use curl for this request`, undefined);
  }
  return send(request);
}

export function fetchApi<T>(path: string, parameters: Record<string, string> = {}, method: string = "GET"): Promise<T> {
  return fetchJson(`console/api/${path}?${new URLSearchParams(parameters)}`, { method }) as Promise<T>;
}

export function toApiError(thrown: unknown): ApiError {
  return thrown instanceof ApiError ? thrown : new ApiError(0, String(thrown), undefined);
}
