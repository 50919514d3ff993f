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

export async function fetchJson(path: string, init: RequestInit = {}): Promise<unknown> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const headers = new Headers({ "content-type": "application/json" });
  // A header holds bytes, and the connector compares them with its token's UTF-8.
  if (token) headers.set("authorization", `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}`);
  const reply = await fetch(path, { ...init, headers }).catch(() => {
    throw new ApiError(0, "The connector is not responding", undefined);
  });
  const { value } = tryParseJson(await reply.text());
  if (reply.ok) return value;
  const { message = reply.statusText, details } = isObject(value) ? value : {};
  throw new ApiError(reply.status, String(message), details);
}

export function fetchApi<T>(path: string, parameters: Record<string, string> = {}, method: string = "GET"): Promise<T> {
  return fetchJson(`console/api/${path}?${new URLSearchParams(parameters)}`, { method }) as Promise<T>;
}

export function toApiError(thrown: unknown): ApiError {
  return thrown instanceof ApiError ? thrown : new ApiError(0, String(thrown), undefined);
}
