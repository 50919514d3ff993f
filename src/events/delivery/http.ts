import type { IncomingMessage } from "node:http";
import { messageOf } from "../../base/describe.ts";
import { failPermanently, JobError } from "../job_error.ts";
import { hostOf, type HostResolver, parseHttpUrl, resolvePublicAddress } from "./addresses.ts";

export const DELIVERY_TIMEOUT_MS = 15_000;

/** Default options of the built-in jobs. */
export const DELIVERY_DEFAULTS = { retries: 5 };

/** The grammar of RFC 9110, for a method or a header's name, and for a header's value. */
const [TOKEN, FIELD_VALUE] = [/^[\w!#$%&'*+.^`|~-]+$/, /^[\t\x20-\x7e\x80-\xff]*$/];

export interface Delivery {
  readonly url: string;
  readonly body: string;
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
  /** The address came from a tenant, so it may not be a private one. */
  readonly tenantSupplied?: boolean;
}

interface Destination {
  readonly hostname: string;
  readonly servername: string | undefined;
  readonly method: string;
  readonly headers: Record<string, string>;
}

/** Validates the request and resolves its host, without connecting. */
export async function resolveDestination(delivery: Delivery, resolve?: HostResolver): Promise<Destination> {
  const url = parseHttpUrl(delivery.url);
  const method = delivery.method ?? "POST";
  if (!TOKEN.test(method)) failPermanently(`${JSON.stringify(method)} is not an HTTP method`);
  const headers = new Headers({ "content-type": "application/json", "user-agent": "ndc-deno" });
  for (const [name, value] of Object.entries(delivery.headers ?? {})) {
    // The message leaves the value out, since it may be a secret.
    if (!TOKEN.test(name) || !FIELD_VALUE.test(String(value).trim())) {
      failPermanently(`The header ${JSON.stringify(name)} has a character that HTTP forbids`);
    }
    headers.set(name, String(value).trim());
  }
  headers.set("host", url.host);
  // Node sends no content-length for a DELETE.
  headers.set("content-length", String(new TextEncoder().encode(delivery.body).length));
  headers.delete("transfer-encoding");
  return {
    hostname: delivery.tenantSupplied ? await resolvePublicAddress(delivery.url, resolve) : hostOf(url),
    servername: /^[\d.]+$|:/.test(hostOf(url)) ? undefined : hostOf(url),
    method,
    headers: Object.fromEntries(headers),
  };
}

/** Sends JSON once, without following redirects. Returns a 2xx status, or throws a `JobError`. */
export async function deliver(delivery: Delivery): Promise<number> {
  const url = parseHttpUrl(delivery.url);
  const { statusCode: status = 0, headers } = await sendRequest(url, delivery).catch((cause) => {
    throw cause instanceof JobError
      ? cause
      : new JobError(`${url.origin} did not answer: ${messageOf(cause)}`, { cause });
  });
  if (status >= 200 && status < 300) return status;
  throw new JobError(
    `${url.origin} answered ${status}${status >= 300 && status < 400 ? ", and redirects are not followed" : ""}`,
    { retryAfterMs: parseRetryAfter(headers["retry-after"]) },
  );
}

/** Resolves with the response headers; the body is discarded under the same timeout. */
async function sendRequest(url: URL, delivery: Delivery): Promise<IncomingMessage> {
  const options = { ...await resolveDestination(delivery), signal: delivery.signal };
  const { request }: typeof import("node:https") = await import(url.protocol === "https:" ? "node:https" : "node:http");
  return await new Promise((resolve, reject) => {
    const sent = request(url, options, (response) => resolve(response.on("error", () => {}).resume()));
    const timer = setTimeout(
      () => sent.destroy(new Error(`no reply within ${DELIVERY_TIMEOUT_MS} ms`)),
      DELIVERY_TIMEOUT_MS,
    );
    sent.on("error", reject).on("close", () => {
      clearTimeout(timer);
      // A reply of 101 ends a request with neither a response nor an error.
      reject(new Error("the connection was closed"));
    }).end(delivery.body);
  });
}

/** Seconds or an HTTP date. The asctime form is UTC but has no zone. */
function parseRetryAfter(retryAfter: string = ""): number | undefined {
  if (/^\d+$/.test(retryAfter)) return Number(retryAfter) * 1000;
  return Date.parse(retryAfter.replace(/ \d{4}$/, "$& GMT")) - Date.now() || undefined;
}
