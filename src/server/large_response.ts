// Loaded at the first reply of several megabytes, which is serialized and sent in pieces so that it blocks nobody.
import { serializeInSlices } from "../codec/serialize.ts";
import { type ResponseHead, takesGzip } from "../protocols/response.ts";
import type { ReplyReservation } from "./reply_limit.ts";

/** A client that reads nothing for this long loses the rest, so that it does not hold the memory. */
const READ_TIMEOUT_MS = 60_000;

/** The reservation is released when the last piece has been read. */
export async function largeResponse(
  value: unknown,
  request: Request,
  head: ResponseHead,
  reservation: ReplyReservation,
): Promise<Response> {
  const chunks = (await serializeInSlices(value, reservation.budget)).reverse();
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  let timer: ReturnType<typeof setTimeout> | undefined;
  const release = (): void => {
    clearTimeout(timer);
    chunks.length = 0;
    reservation.release();
  };
  const restartTimer = (controller: ReadableStreamDefaultController): void => {
    clearTimeout(timer);
    timer = setTimeout(() => (release(), controller.error(new Error("The client stopped reading"))), READ_TIMEOUT_MS);
    Deno.unrefTimer(timer);
  };
  const body = new ReadableStream<Uint8Array<ArrayBuffer>>({
    start: restartTimer,
    pull(controller): void {
      controller.enqueue(chunks.pop()!);
      if (chunks.length > 0) return restartTimer(controller);
      release();
      controller.close();
    },
    cancel: release,
  });
  if (!takesGzip(request)) {
    return new Response(body, { ...head, headers: { ...head.headers, "content-length": `${length}` } });
  }
  const headers = { ...head.headers, "content-encoding": "gzip", vary: "accept-encoding" };
  return new Response(body.pipeThrough(new CompressionStream("gzip")), { ...head, headers });
}
