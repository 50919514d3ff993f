import { BadRequest, ConnectorError, ServiceUnavailable } from "../library/errors.ts";
import { messageOf, quote } from "../text/describe.ts";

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
 * A body that says it is no longer than this is read in one step, which is much quicker than a stream. That step cannot
 * be cancelled, so this is the most that a stalled upload keeps until its client hangs up.
 */
const LARGEST_UNSTREAMED = 1 << 16;
const UTF8 = new TextDecoder();
const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true });

/** Reads request bodies within their limits. One timer watches all uploads, so that a request sets none. */
export class Bodies {
  readonly #limits: BodyLimits;
  /** Most uploads end before the next begins, so a stack serves, and costs much less than a Set. */
  #uploads: Upload[] = [];
  #timer: ReturnType<typeof setInterval> | undefined;
  #sweeps = 0;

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

  /** The body's bytes as they were sent. */
  read(request: Request): Promise<Uint8Array<ArrayBuffer>> {
    const { bodyLimit, bodyTimeout } = this.#limits;
    const length = Number(request.headers.get("content-length") ?? NaN);
    const cancel = length <= LARGEST_UNSTREAMED && length <= bodyLimit ? undefined : new AbortController();
    if (this.#timer === undefined) Deno.unrefTimer(this.#timer = setInterval(() => this.#sweep(), SWEEP_MS));
    return new Promise((resolve, reject) => {
      const upload = { deadline: this.#sweeps + bodyTimeout / SWEEP_MS, reject, cancel };
      this.#uploads.push(upload);
      (cancel ? this.#collect(request.body, length, cancel.signal) : request.bytes()).then((bytes) => {
        this.#forget(upload);
        resolve(bytes);
      }, (error) => {
        this.#forget(upload);
        reject(
          error instanceof ConnectorError
            ? error
            : new BadRequest(`The body did not arrive whole: ${messageOf(error)}`),
        );
      });
    });
  }

  /** The text of a body. One that starts as JSON does cannot be compressed, which saves looking at the headers. */
  text(bytes: Uint8Array<ArrayBuffer>, request: Request): string | Promise<string> {
    const encoding = bytes[0] === 0x7b ? null : request.headers.get("content-encoding")?.trim().toLowerCase();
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
    throw new ConnectorError(413, `The body is larger than the limit of ${bodyLimit} bytes (--body-limit)`, {
      limit: bodyLimit,
    });
  }

  #forget(upload: Upload): void {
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

/** The strict decoder is the slower, so it is asked only about text in which something may have been replaced. */
function decode(bytes: Uint8Array): string {
  const text = UTF8.decode(bytes);
  if (!text.includes("\ufffd")) return text;
  try {
    return STRICT_UTF8.decode(bytes);
  } catch {
    throw new BadRequest("The body is not valid UTF-8");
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
