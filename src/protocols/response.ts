import { WritableJson } from "../codec/byte_writer.ts";
import { ConnectorError } from "../library/errors.ts";
import { gzip } from "../base/gzip.ts";
import { stringify } from "../base/json.ts";
import { andThen, type MaybePromise } from "../base/maybe_promise.ts";
import { toPlain } from "../base/to_plain.ts";

/** The status and headers of a response. */
export interface ResponseHead {
  readonly status?: number;
  readonly headers: Readonly<Record<string, string>>;
}

export const JSON_TYPE = { "content-type": "application/json" };
export const JSON_HEAD: ResponseHead = { headers: JSON_TYPE };

/** Below this, compressing costs more time than sending does. */
const MIN_COMPRESSED_BYTES = 4096;

export type SerializedBody = string | Uint8Array<ArrayBuffer>;

/** The bytes are in a shared buffer, so pass them to `createResponse` at once, which copies them. */
export function serializeBody(value: unknown): SerializedBody {
  return value instanceof WritableJson ? value.write(value.value) : stringify(value);
}

/** Compressed if it is long and the caller takes gzip. */
export function createResponse(
  body: SerializedBody,
  request: Request,
  head: ResponseHead = JSON_HEAD,
  compress: (body: SerializedBody) => MaybePromise<Uint8Array<ArrayBuffer>> = gzip,
): MaybePromise<Response> {
  if (body.length < MIN_COMPRESSED_BYTES || !takesGzip(request)) return new Response(body, head);
  const headers = { ...head.headers, "content-encoding": "gzip", vary: "accept-encoding" };
  return andThen(compress(body), (bytes) => new Response(bytes, { ...head, headers }));
}

export function takesGzip(request: Request): boolean {
  return /(?:^|,)\s*gzip\s*(?:$|,|;\s*q=(?:1|0\.0*[1-9]))/i.test(request.headers.get("accept-encoding") ?? "");
}

const EXTRA_HEADERS: Record<number, Record<string, string>> = {
  401: { "www-authenticate": "Bearer" },
  408: { connection: "close" },
  413: { connection: "close" },
  415: { "accept-encoding": "gzip" },
  503: { "retry-after": "1" },
};

/** An error whose response has headers of its own. */
export class HttpError extends ConnectorError {
  constructor(status: number, message: string, readonly headers: Readonly<Record<string, string>>) {
    super(status, message);
  }
}

/** The headers of an error's response, in any format of the body. */
export function errorHeaders(error: ConnectorError): Record<string, string> {
  return { ...JSON_TYPE, ...EXTRA_HEADERS[error.statusCode], ...(error instanceof HttpError && error.headers) };
}

/** The engine hides the message of an error that has no `details`. */
export function errorResponse(error: ConnectorError): Response {
  const body = stringify({ message: error.message, details: toPlain(error.details) ?? {} });
  return new Response(body, { status: error.statusCode, headers: errorHeaders(error) });
}

/** Sets headers. A response from `fetch` or `Response.redirect` is immutable, so that is copied first. */
export function withHeaders(response: Response, headers: Readonly<Record<string, string>>): Response {
  // The response of a WebSocket upgrade must be returned as it is.
  if (response.status === 101) return response;
  try {
    for (const [name, value] of Object.entries(headers)) response.headers.set(name, value);
    return response;
  } catch {
    const copy = new Response(response.body, response);
    for (const [name, value] of Object.entries(headers)) copy.headers.set(name, value);
    return copy;
  }
}
