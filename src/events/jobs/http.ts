import { messageOf } from "../../text/describe.ts";
import { JobError } from "../attempts.ts";
import { hostOf, parseUrl, publicAddress } from "./addresses.ts";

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

/** Sends JSON once, follows no redirect, and gives the status of a 2xx. Any other outcome is a `JobError`. */
export async function deliver(
  { url: text, body, method = "POST", headers, signal, tenantSupplied }: Delivery,
): Promise<number> {
  const url = parseUrl(text);
  const address = tenantSupplied ? await publicAddress(text) : hostOf(url);
  const { request }: typeof import("node:https") = await import(url.protocol === "https:" ? "node:https" : "node:http");
  const timeout = AbortSignal.timeout(DELIVERY_TIMEOUT_MS);
  const options = {
    method,
    hostname: address,
    servername: /^[\d.]+$|:/.test(hostOf(url)) ? undefined : hostOf(url),
    headers: { "content-type": "application/json", "user-agent": "ndc-deno", ...headers, host: url.host },
    signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
  };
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
