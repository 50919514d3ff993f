import { BadRequest, ConnectorError, ServiceUnavailable } from "../library/errors.ts";
import { messageOf, quote } from "../text/describe.ts";
import type { Eventually } from "../timing/eventually.ts";
import type { Received } from "./received.ts";

export interface BodyLimits {
  /** Bytes, counted after decompression. */
  readonly bodyLimit: number;
  /** Milliseconds in which a body must arrive whole. */
  readonly bodyTimeout: number;
}

interface Upload {
  readonly deadline: number;
  /** Absent once the upload is over. */
  reject: ((error: unknown) => void) | undefined;
  readonly cancel: AbortController | undefined;
}

const SWEEP_MS = 250;
/**
 * A body of a declared length is read in one step, which is much quicker than a stream. That step cannot be cancelled,
 * and a stalled upload keeps its bytes until its client hangs up. So the bytes of all such reads have a bound.
 */
const MOST_UNSTREAMED = 32 << 20;
const LARGEST_UNSTREAMED = 2 << 20;
const UTF8 = new TextDecoder();
const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true });

/** Reads request bodies within their limits. One timer watches all uploads, so that a request sets none. */
export class Bodies {
  readonly #limits: BodyLimits;
  /** Most uploads end before the next begins, so a stack serves, and costs much less than a Set. */
  #uploads: Upload[] = [];
  #timer: ReturnType<typeof setInterval> | undefined;
  #sweeps = 0;
  #unstreamed = 0;

  constructor(limits: BodyLimits) {
    this.#limits = limits;
  }

  get isReading(): boolean {
    return this.#uploads.some(({ reject }) => reject !== undefined);
  }

  /** Refuses the uploads that are open, for a stop that can wait no longer. */
  abandon(): void {
    for (const { reject, cancel } of this.#uploads.splice(0)) {
      if (!reject) continue;
      reject(new ServiceUnavailable("The connector stopped before the body had arrived; send the request again"));
      cancel?.abort();
    }
  }

  /** The text of a body, at once if it has arrived. */
  text(request: Request, received: Received): Eventually<string> {
    const encoding = received.header("content-encoding");
    const text = encoding === null ? received.consumeTextBody() : null;
    if (text === null) {
      return this.#read(request, Number(received.header("content-length") ?? NaN)).then((bytes) =>
        this.#expand(bytes, encoding)
      );
    }
    const { bodyLimit } = this.#limits;
    if (text.length * 3 <= bodyLimit && text[0] === "{" && !text.includes("\ufffd")) return text;
    // Replacing changes the length, except of a four-byte character that lacks only its last byte.
    const size = new TextEncoder().encode(text).length;
    if (size !== Number(received.header("content-length") ?? size)) throw notUtf8();
    if (size > bodyLimit) throw tooLarge(bodyLimit);
    return text.replace(/^\ufeff/, "");
  }

  /** The body's bytes as they were sent. */
  #read(request: Request, length: number): Promise<Uint8Array<ArrayBuffer>> {
    const { bodyLimit, bodyTimeout } = this.#limits;
    const isOneStep = length <= Math.min(bodyLimit, LARGEST_UNSTREAMED, MOST_UNSTREAMED - this.#unstreamed);
    const cancel = isOneStep ? undefined : new AbortController();
    const held = isOneStep ? length : 0;
    this.#unstreamed += held;
    if (this.#timer === undefined) Deno.unrefTimer(this.#timer = setInterval(() => this.#sweep(), SWEEP_MS));
    return new Promise((resolve, reject) => {
      const upload = { deadline: this.#sweeps + bodyTimeout / SWEEP_MS, reject, cancel };
      this.#uploads.push(upload);
      (cancel ? this.#collect(request.body, length, cancel.signal) : request.bytes()).then((bytes) => {
        this.#forget(upload, held);
        resolve(bytes);
      }, (error) => {
        this.#forget(upload, held);
        reject(
          error instanceof ConnectorError
            ? error
            : new BadRequest(`The body did not arrive whole: ${messageOf(error)}`),
        );
      });
    });
  }

  /** A body that starts as JSON does is not compressed, whatever its header says. */
  #expand(bytes: Uint8Array<ArrayBuffer>, declared: string | null): Eventually<string> {
    const encoding = bytes[0] === 0x7b ? null : declared?.trim().toLowerCase();
    if (!encoding || encoding === "identity") return decode(bytes);
    if (encoding !== "gzip" && encoding !== "x-gzip") {
      throw new ConnectorError(415, `The body is encoded as ${quote(encoding)}; only gzip is understood`);
    }
    const expanded = new Blob([bytes]).stream().pipeThrough(slices()).pipeThrough(new DecompressionStream("gzip"));
    return this.#collect(expanded, NaN, undefined).then(decode, (error) => {
      throw error instanceof ConnectorError ? error : new BadRequest(`The body is not valid gzip: ${messageOf(error)}`);
    });
  }

  async #collect(
    stream: ReadableStream<Uint8Array> | null,
    declared: number,
    upload: AbortSignal | undefined,
  ): Promise<Uint8Array<ArrayBuffer>> {
    if (!stream) return new Uint8Array();
    const { bodyLimit } = this.#limits;
    const reader = stream.getReader();
    upload?.addEventListener("abort", () => void reader.cancel().catch(() => {}));
    const chunks: Uint8Array[] = [];
    let size = 0;
    while (size <= bodyLimit && !(declared > bodyLimit)) {
      const { value, done } = await reader.read();
      if (done) return concatenate(chunks, size);
      chunks.push(value);
      size += value.length;
    }
    chunks.length = 0;
    if (upload) await discard(reader);
    await reader.cancel().catch(() => {});
    throw tooLarge(bodyLimit);
  }

  #forget(upload: Upload, held: number): void {
    this.#unstreamed -= held;
    upload.reject = undefined;
    if (this.#uploads.at(-1) === upload) this.#uploads.pop();
  }

  #sweep(): void {
    this.#sweeps++;
    this.#uploads = this.#uploads.filter(({ deadline, reject, cancel }) => {
      if (!reject || deadline >= this.#sweeps) return reject !== undefined;
      const { bodyTimeout } = this.#limits;
      reject(new ConnectorError(408, `The body did not arrive within ${bodyTimeout} ms (--body-timeout)`));
      cancel?.abort();
      return false;
    });
  }
}

const notUtf8 = (): ConnectorError => new BadRequest("The body is not valid UTF-8");
const tooLarge = (limit: number): ConnectorError =>
  new ConnectorError(413, `The body is larger than the limit of ${limit} bytes (--body-limit)`, { limit });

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

function concatenate(chunks: readonly Uint8Array[], size: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(size);
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
  return bytes;
}

/** Each chunk is expanded whole, up to a thousandfold, so the limit can only be kept if chunks are small. */
function slices(): TransformStream<Uint8Array<ArrayBuffer>, Uint8Array<ArrayBuffer>> {
  const SIZE = 4096;
  return new TransformStream({
    transform(chunk, out): void {
      for (let at = 0; at < chunk.length; at += SIZE) out.enqueue(chunk.subarray(at, at + SIZE));
    },
  });
}

/** A client that is cut off while it sends sees a reset, not the refusal, so it may go on for a moment. */
async function discard(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<void> {
  const [PAUSE_MS, LONGEST_MS] = [200, 2000];
  for (const end = performance.now() + LONGEST_MS; performance.now() < end;) {
    const { promise: paused, resolve } = Promise.withResolvers<{ done: true }>();
    const timer = setTimeout(() => resolve({ done: true }), PAUSE_MS);
    const { done } = await Promise.race([reader.read(), paused]).finally(() => clearTimeout(timer));
    if (done) return;
  }
}
