// The request that a `@route` handler gets: its body is raw, and is held to the body limit and the body timeout.
import { messageOf } from "../base/describe.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { BadRequest, ConnectorError } from "../library/errors.ts";
import type { InnerRequest } from "./inner_request.ts";
import { type BodyLimits, cancel, tooLarge, type Uploads } from "./uploads.ts";

/** A body of a declared length up to this is read before the handler runs, so a slow sender holds no transaction. */
const MAX_PREFETCHED_BYTES = 64 << 10;

export function limitRequest(request: Request, inner: InnerRequest, uploads: Uploads): MaybePromise<Request> {
  const { method } = request;
  if (method === "GET" || method === "HEAD") return request;
  const length = Number(inner.header("content-length") ?? NaN);
  if (length === 0) return request;
  // `read` refuses a length past the limit, in a way that lets the sender see the 413.
  if (length <= MAX_PREFETCHED_BYTES || length > uploads.limits.bodyLimit) {
    return uploads.read(request, length).then((body) => withBody(request, body));
  }
  return request.body ? withBody(request, limitStream(request.body, uploads.limits)) : request;
}

function withBody({ url, method, headers, signal }: Request, body: BodyInit): Request {
  return new Request(url, { method, headers, signal, body });
}

/** The timeout counts only while the handler waits for a chunk, so a long upload that keeps moving is not cut off. */
function limitStream(body: ReadableStream<Uint8Array>, { bodyLimit, bodyTimeout }: BodyLimits): ReadableStream {
  const reader = body.getReader();
  let size = 0;
  return new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const { promise: stalled, reject } = Promise.withResolvers<never>();
      const timer = setTimeout(
        () => reject(new ConnectorError(408, `No part of the body arrived for ${bodyTimeout} ms (--body-timeout)`)),
        bodyTimeout,
      );
      try {
        const { value, done } = await Promise.race([reader.read(), stalled]);
        if (done) return controller.close();
        if ((size += value.length) > bodyLimit) throw tooLarge(bodyLimit);
        controller.enqueue(value);
      } catch (error) {
        void cancel(reader);
        throw error instanceof ConnectorError
          ? error
          : new BadRequest(`The body did not arrive whole: ${messageOf(error)}`);
      } finally {
        clearTimeout(timer);
      }
    },
    cancel: () => cancel(reader),
  }, { highWaterMark: 0 });
}
