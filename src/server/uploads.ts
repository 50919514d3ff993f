import { BadRequest, ConnectorError, ServiceUnavailable } from "../library/errors.ts";
import { messageOf } from "../base/describe.ts";

export interface BodyLimits {
  /** Bytes, counted after decompression. */
  readonly bodyLimit: number;
  /** Milliseconds in which a body must arrive whole. */
  readonly bodyTimeout: number;
}

type Bytes = Uint8Array<ArrayBuffer>;
type Reader = ReadableStreamDefaultReader<Uint8Array>;

interface Upload {
  /** Counted in sweeps, so that time in which the event loop is blocked does not count. */
  readonly deadline: number;
  /** Absent once the upload is over. */
  reject: ((error: unknown) => void) | undefined;
  /** Only an upload that is read as a stream can be cancelled. */
  readonly reader: Reader | undefined;
}

const SWEEP_MS = 250;
/**
 * A body of a declared length is read in one step, which is much quicker than a stream. That step cannot be cancelled,
 * and a stalled upload keeps its bytes until its client hangs up. So the bytes of all such reads have a bound.
 */
const MAX_BUFFERED_TOTAL = 32 << 20;
const MAX_BUFFERED_BODY = 2 << 20;
/** The rest of an oversize body is read for this long, unless its sender pauses. */
const DISCARD_MS = 2000;
const DISCARD_PAUSE_MS = 200;

/** Waits for bodies that are still arriving. One timer watches them all, so that a request sets none. */
export class Uploads {
  /** Most uploads end before the next begins, so a stack serves, and costs much less than a Set. */
  #open: Upload[] = [];
  #timer: ReturnType<typeof setInterval> | undefined;
  #sweeps = 0;
  #bufferedBytes = 0;

  constructor(readonly limits: BodyLimits) {}

  get isReading(): boolean {
    return this.#open.some(({ reject }) => reject !== undefined);
  }

  /** The body's bytes as they were sent. `length` is the declared one, or NaN. */
  read(request: Request, length: number): Promise<Bytes> {
    const { bodyLimit, bodyTimeout } = this.limits;
    const isOneStep = length <= Math.min(bodyLimit, MAX_BUFFERED_BODY, MAX_BUFFERED_TOTAL - this.#bufferedBytes);
    const reader = isOneStep ? undefined : request.body?.getReader();
    const held = isOneStep ? length : 0;
    this.#bufferedBytes += held;
    if (this.#timer === undefined) Deno.unrefTimer(this.#timer = setInterval(() => this.#sweep(), SWEEP_MS));
    return new Promise((resolve, reject) => {
      const upload = { deadline: this.#sweeps + bodyTimeout / SWEEP_MS, reject, reader };
      this.#open.push(upload);
      (reader ? stream(reader, length, bodyLimit) : request.bytes()).then((bytes) => {
        this.#remove(upload, held);
        resolve(bytes);
      }, (error) => {
        this.#remove(upload, held);
        reject(
          error instanceof ConnectorError
            ? error
            : new BadRequest(`The body did not arrive whole: ${messageOf(error)}`),
        );
      });
    });
  }

  /** Refuses the uploads that are open, when a shutdown can wait no longer. */
  abandon(): void {
    for (const upload of this.#open.splice(0)) {
      refuse(
        upload,
        new ServiceUnavailable("The connector stopped before the body had arrived; send the request again"),
      );
    }
  }

  #remove(upload: Upload, held: number): void {
    this.#bufferedBytes -= held;
    upload.reject = undefined;
    if (this.#open.at(-1) === upload) this.#open.pop();
  }

  #sweep(): void {
    this.#sweeps++;
    this.#open = this.#open.filter((upload) => {
      if (!upload.reject || upload.deadline >= this.#sweeps) return upload.reject !== undefined;
      const { bodyTimeout } = this.limits;
      refuse(upload, new ConnectorError(408, `The body did not arrive within ${bodyTimeout} ms (--body-timeout)`));
      return false;
    });
  }
}

export function tooLarge(limit: number): ConnectorError {
  return new ConnectorError(413, `The body is larger than the limit of ${limit} bytes (--body-limit)`, { limit });
}

/** All the bytes of a stream, or nothing as soon as they are more than `limit`. */
export async function collect(reader: Reader, limit: number): Promise<Bytes | undefined> {
  const chunks: Uint8Array[] = [];
  for (let size = 0; size <= limit;) {
    const { value, done } = await reader.read();
    if (done) {
      const bytes = new Uint8Array(size);
      chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
      return bytes;
    }
    chunks.push(value);
    size += value.length;
  }
}

export const cancel = (reader: Reader): Promise<void> => reader.cancel().catch(() => {});

function refuse({ reject, reader }: Upload, error: ConnectorError): void {
  reject?.(error);
  if (reader) void cancel(reader);
}

async function stream(reader: Reader, declared: number, limit: number): Promise<Bytes> {
  const bytes = declared > limit ? undefined : await collect(reader, limit);
  if (bytes) return bytes;
  await discard(reader);
  await cancel(reader);
  throw tooLarge(limit);
}

/** A client that is cut off while it sends sees a reset, not the refusal, so it may go on for a moment. */
async function discard(reader: Reader): Promise<void> {
  for (const end = performance.now() + DISCARD_MS; performance.now() < end;) {
    const { promise: paused, resolve } = Promise.withResolvers<{ done: true }>();
    const timer = setTimeout(() => resolve({ done: true }), DISCARD_PAUSE_MS);
    const { done } = await Promise.race([reader.read(), paused]).finally(() => clearTimeout(timer));
    if (done) return;
  }
}
