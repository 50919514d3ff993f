// From a request's body to its text: gzip, UTF-8 and the limit on size.
import { BadRequest, ConnectorError } from "../library/errors.ts";
import { messageOf, quote } from "../base/describe.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { InnerRequest } from "./inner_request.ts";
import { cancel, collect, tooLarge, type Uploads } from "./uploads.ts";

type Bytes = Uint8Array<ArrayBuffer>;

const UTF8 = new TextDecoder();
const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true });

/** The text of a body, at once if it has arrived. */
export function bodyText(request: Request, inner: InnerRequest, uploads: Uploads): MaybePromise<string> {
  const { bodyLimit } = uploads.limits;
  const encoding = inner.header("content-encoding");
  const text = encoding === null ? inner.consumeTextBody() : null;
  if (text === null) return readText(request, inner, uploads, encoding);
  if (text.length * 3 <= bodyLimit && text[0] === "{" && !text.includes("\ufffd")) return text;
  // The bytes are gone. Replacing changes their number, except for a four-byte character that lacks only its last.
  const size = new TextEncoder().encode(text).length;
  if (size !== Number(inner.header("content-length") ?? size)) throw notUtf8();
  if (size > bodyLimit) throw tooLarge(bodyLimit);
  return text.replace(/^\ufeff/, "");
}

function readText(
  request: Request,
  inner: InnerRequest,
  uploads: Uploads,
  declared: string | null,
): Promise<string> {
  return uploads.read(request, Number(inner.header("content-length") ?? NaN)).then((bytes) => {
    // A body that starts as JSON does is not compressed, whatever its header says.
    const encoding = bytes[0] === 0x7b ? null : declared?.trim().toLowerCase();
    if (!encoding || encoding === "identity") return decode(bytes);
    if (encoding === "gzip" || encoding === "x-gzip") return gunzip(bytes, uploads.limits.bodyLimit).then(decode);
    throw new ConnectorError(415, `The body is encoded as ${quote(encoding)}; only gzip is understood`);
  });
}

async function gunzip(gzipped: Bytes, limit: number): Promise<Bytes> {
  const reader = new Blob([gzipped]).stream().pipeThrough(slices()).pipeThrough(new DecompressionStream("gzip"))
    .getReader();
  const bytes = await collect(reader, limit).catch((error) => {
    throw new BadRequest(`The body is not valid gzip: ${messageOf(error)}`);
  });
  if (bytes) return bytes;
  await cancel(reader);
  throw tooLarge(limit);
}

/** Each chunk is decompressed whole, up to a thousandfold, so the limit can only be kept if chunks are small. */
function slices(): TransformStream<Bytes, Bytes> {
  const SIZE = 4096;
  return new TransformStream({
    transform(chunk, out): void {
      for (let at = 0; at < chunk.length; at += SIZE) out.enqueue(chunk.subarray(at, at + SIZE));
    },
  });
}

/** The strict decoder is the slower, so it is asked only about text in which something may have been replaced. */
function decode(bytes: Uint8Array): string {
  const text = UTF8.decode(bytes);
  if (!text.includes("\ufffd")) return text;
  try {
    return STRICT_UTF8.decode(bytes);
  } catch {
    throw notUtf8();
  }
}

const notUtf8 = (): ConnectorError => new BadRequest("The body is not valid UTF-8");
