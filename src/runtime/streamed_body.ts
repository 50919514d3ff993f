// A route's response may be a stream, which can still fail or be abandoned after the function has returned.

let key: symbol | undefined;

/**
 * Reading `response.body` turns a string into a stream, which is much slower to send. So this looks at Deno's inner
 * response, which is not a public API, and without it takes every body for a stream.
 */
export function isStreamed(response: Response): boolean {
  key ??= Object.getOwnPropertySymbols(response).find(({ description }) => description === "response") ?? Symbol();
  const inner = (response as unknown as Record<symbol, { body?: { source?: unknown } | null } | undefined>)[key];
  if (inner?.body === null) return false;
  return inner?.body?.source === undefined ? response.body !== null : inner.body.source === null;
}

export interface StreamObserver {
  onError(error: unknown): void;
  /** The client left, or asked only for the head. */
  onCancel(): void;
}

/** The same response, with a body that reports how it ended. */
export function observeBody(response: Response, { onError, onCancel }: StreamObserver): Response {
  const reader = response.body!.getReader();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const chunk = await reader.read().then((chunk) => {
        if (chunk.done || ArrayBuffer.isView(chunk.value)) return chunk;
        throw new TypeError("A response's stream must give bytes. Pipe text through a TextEncoderStream");
      }).catch((error) => {
        onError(error);
        void reader.cancel(error).catch(() => {});
        // The listener logs this, and the cause is in the log already.
        throw "The route's stream failed";
      });
      if (chunk.done) controller.close();
      else controller.enqueue(chunk.value);
    },
    cancel(reason): Promise<void> {
      onCancel();
      return reader.cancel(reason);
    },
  }, { highWaterMark: 0 });
  return new Response(body, response);
}
