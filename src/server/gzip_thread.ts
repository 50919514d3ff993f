import { gzip } from "../base/gzip.ts";
import { moduleUrl } from "../base/lazy.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import type { Log } from "../library/context.ts";
import type { SerializedBody } from "../protocols/response.ts";

type Bytes = Uint8Array<ArrayBuffer>;

interface Pending {
  /** Kept so that the reply is not lost if the thread fails. */
  readonly body: SerializedBody;
  readonly resolve: (gzipped: Bytes) => void;
}

/** A smaller body is compressed in less time than it takes to hand it over. */
const MIN_BODY_BYTES = 48 << 10;
/** The thread starts once this much has been compressed within one interval. It stops after an interval with nothing. */
const START_BYTES = 32 << 20;
const INTERVAL_MS = 10_000;
/** Past this backlog the main thread compresses too, which also bounds the memory. */
const MAX_PENDING_BYTES = 2 << 20;

/**
 * Compresses replies on a second thread while many are large, since gzip is then nearly half of the main thread's work
 * and Deno's asynchronous zlib runs on the calling thread. A server with few such replies never pays for the thread.
 */
export class GzipThread implements Disposable {
  #worker: Worker | undefined;
  #state: "stopped" | "starting" | "ready" | "failed" = "stopped";
  readonly #pending: Pending[] = [];
  #pendingBytes = 0;
  #intervalBytes = 0;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(readonly log: Log, readonly workerUrl = moduleUrl(import.meta, "./gzip_worker.ts")) {}

  /** `body` may be overwritten as soon as this returns. */
  readonly compress = (body: SerializedBody): MaybePromise<Bytes> => {
    const size = body.length;
    if (size < MIN_BODY_BYTES) return gzip(body);
    this.#count(size);
    if (this.#state !== "ready" || this.#pendingBytes > MAX_PENDING_BYTES) return gzip(body);
    const copy = body.slice();
    this.#worker!.postMessage(copy);
    this.#pendingBytes += size;
    return new Promise((resolve) => this.#pending.push({ body: copy, resolve }));
  };

  #count(size: number): void {
    if (this.#timer === undefined) Deno.unrefTimer(this.#timer = setInterval(() => this.#endInterval(), INTERVAL_MS));
    if ((this.#intervalBytes += size) >= START_BYTES && this.#state === "stopped") this.#start();
  }

  #start(): void {
    this.#state = "starting";
    this.#worker = new Worker(this.workerUrl, { type: "module", name: "gzip" });
    this.#worker.onmessage = ({ data }: MessageEvent<Bytes | null>): void => {
      if (data === null) return void (this.#state = "ready");
      const { body, resolve } = this.#pending.shift()!;
      this.#pendingBytes -= body.length;
      resolve(data);
    };
    this.#worker.onerror = (event): void => {
      event.preventDefault();
      this.log.warn(`Replies are compressed on the main thread, because the second one failed: ${event.message}`);
      this.#stop("failed");
    };
  }

  #endInterval(): void {
    if (this.#intervalBytes === 0) this[Symbol.dispose]();
    this.#intervalBytes = 0;
  }

  #stop(state: "stopped" | "failed"): void {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    [this.#worker, this.#state, this.#pendingBytes] = [undefined, state, 0];
    for (const { body, resolve } of this.#pending.splice(0)) resolve(gzip(body));
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    if (this.#worker) this.#stop("stopped");
  }
}
