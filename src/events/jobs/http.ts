import { messageOf } from "../../text/describe.ts";
import { JobError } from "../attempts.ts";
import { hostOf, parseUrl, publicAddress, type Resolve } from "./addresses.ts";

export const DELIVERY_TIMEOUT_MS = 15_000;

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

/** Where a request goes, and under which name. It connects to nothing. */
export async function destinationOf(delivery: Delivery, resolve?: Resolve): Promise<Destination> {
  const url = parseUrl(delivery.url);
  const headers = new Headers({ "content-type": "application/json", "user-agent": "ndc-deno" });
  for (const [name, value] of Object.entries(delivery.headers ?? {})) {
    try {
      headers.set(name, value);
    } catch {
      // The value is left out, since it may be a secret.
      throw new JobError(`The header ${JSON.stringify(name)} has a character that HTTP forbids`, { permanent: true });
    }
  }
  headers.set("host", url.host);
  // Without it, a DELETE would be sent with no sign of where its body ends.
  headers.set("content-length", String(new TextEncoder().encode(delivery.body).length));
  return {
    hostname: delivery.tenantSupplied ? await publicAddress(delivery.url, resolve) : hostOf(url),
    servername: /^[\d.]+$|:/.test(hostOf(url)) ? undefined : hostOf(url),
    method: delivery.method ?? "POST",
    headers: Object.fromEntries(headers),
  };
}

/** Sends JSON once, follows no redirect, and gives the status of a 2xx. Any other outcome is a `JobError`. */
export async function deliver(delivery: Delivery): Promise<number> {
  const { body, signal } = delivery;
  const url = parseUrl(delivery.url);
  const destination = await destinationOf(delivery);
  const { request }: typeof import("node:https") = await import(url.protocol === "https:" ? "node:https" : "node:http");
  const timeout = AbortSignal.timeout(DELIVERY_TIMEOUT_MS);
  const options = { ...destination, signal: signal ? AbortSignal.any([signal, timeout]) : timeout };
  const { status, retryAfter } = await new Promise<{ status: number; retryAfter: string | undefined }>(
    (resolve, reject) => {
      request(url, options, (response) => {
        resolve({ status: response.statusCode!, retryAfter: response.headers["retry-after"] });
        response.on("error", () => {}).resume();
      }).on("error", reject).end(body);
    },
  ).catch((cause) => {
    throw new JobError(
      `${url.origin} did not answer: ${
        timeout.aborted ? `no reply within ${DELIVERY_TIMEOUT_MS} ms` : messageOf(cause)
      }`,
      { cause },
    );
  });
  if (status >= 200 && status < 300) return status;
  const retryAfterMs = /^\d+$/.test(retryAfter ?? "")
    ? Number(retryAfter) * 1000
    : Date.parse(retryAfter ?? "") - Date.now() || undefined;
  throw new JobError(
    `${url.origin} answered ${status}${status >= 300 && status < 400 ? ", and redirects are not followed" : ""}`,
    { retryAfterMs },
  );
}

/** What the built-in jobs have unless they are told otherwise. */
export const SENDING_DEFAULTS = { retries: 5 };
