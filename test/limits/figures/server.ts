// The limits of the HTTP server and graceful shutdown.
import { KiB, MiB, SECOND } from "../units.ts";

export default {
  requestBody: 30 * MiB,
  bodyTimeout: 30 * SECOND,
  abandonedUploads: { each: 2 * MiB, total: 32 * MiB },
  oversizeBodyDrain: { total: 2 * SECOND, idle: 200 },
  requestsInFlight: 1024,
  /** Size of a reply, by any protocol; a `@route`'s own response is not counted. Setting: --reply-limit. Past it: 422. */
  replySize: 128 * MiB,
  /** Replies of more than `exempt` that are being made or sent, together, as a multiple of --reply-limit. Past it: 503. */
  repliesInFlight: { factor: 2, exempt: MiB },
  /** A client that reads nothing of a reply of several megabytes for this long loses the rest. */
  replyReadTimeout: 60 * SECOND,
  /** A `@route`'s body of a declared length up to this is read before the handler runs. A larger one is streamed. */
  prefetchedRouteBody: 64 * KiB,
  /** Callers that `rateLimit` always remembers, per process. Past it, those not seen for longest are forgotten. */
  rateLimitedCallers: 100_000,
  requestHead: { bytes: 64 * KiB, headers: 128 },
  uncompressedReply: 4095,
  shutdownTimeout: 25 * SECOND,
  shutdownNewRequests: 500,
  shutdownStalledPercent: 80,
};
