// deno-lint-ignore-file no-process-global
import { WritableJson } from "../codec/byte_writer.ts";
import type { ConnectorError } from "../library/errors.ts";
import { stringify, toPlain } from "../base/json.ts";

/** The status and headers of a response. */
export interface ResponseHead {
  readonly status?: number;
  readonly headers: Readonly<Record<string, string>>;
}

export const JSON_TYPE = { "content-type": "application/json" };
const JSON_HEAD: ResponseHead = { headers: JSON_TYPE };

/** Below this, compressing costs more time than sending does. */
const MIN_COMPRESSED_BYTES = 4096;

/** The bytes are in a shared buffer, so pass them to `createResponse` at once, which copies them. */
export function serializeBody(value: unknown): string | Uint8Array<ArrayBuffer> {
  return value instanceof WritableJson ? value.write(value.value) : stringify(value);
}

/** Compressed if it is long and the caller takes gzip. The fastest `level` keeps most of the saving on JSON. */
export function createResponse(
  body: ReturnType<typeof serializeBody>,
  request: Request,
  head: ResponseHead = JSON_HEAD,
  level = 1,
): Response {
  if (body.length < MIN_COMPRESSED_BYTES || !takesGzip(request)) return new Response(body, head);
  // Loaded on first use.
  const { gzipSync } = process.getBuiltinModule("node:zlib");
  const headers = { ...head.headers, "content-encoding": "gzip", vary: "accept-encoding" };
  return new Response(gzipSync(body, { level }) as Uint8Array<ArrayBuffer>, { ...head, headers });
}

function takesGzip(request: Request): boolean {
  return /(?:^|,)\s*gzip\s*(?:$|,|;\s*q=(?:1|0\.0*[1-9]))/i.test(request.headers.get("accept-encoding") ?? "");
}

const EXTRA_HEADERS: Record<number, Record<string, string>> = {
  401: { "www-authenticate": "Bearer" },
  408: { connection: "close" },
  413: { connection: "close" },
  415: { "accept-encoding": "gzip" },
  503: { "retry-after": "1" },
};

/** The engine hides the message of an error that has no `details`. */
export function errorResponse({ statusCode, message, details }: ConnectorError): Response {
  const body = stringify({ message, details: toPlain(details) ?? {} });
  return new Response(body, { status: statusCode, headers: { ...JSON_TYPE, ...EXTRA_HEADERS[statusCode] } });
}
