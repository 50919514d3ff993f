// The limits of the HTTP server and graceful shutdown.
import { KiB, MiB, SECOND } from "../units.ts";

export default {
  requestBody: 30 * MiB,
  bodyTimeout: 30 * SECOND,
  abandonedUploads: { each: 2 * MiB, total: 32 * MiB },
  oversizeBodyDrain: { total: 2 * SECOND, idle: 200 },
  requestsInFlight: 1024,
  requestHead: { bytes: 64 * KiB, headers: 128 },
  uncompressedReply: 4095,
  shutdownTimeout: 25 * SECOND,
  shutdownNewRequests: 500,
  shutdownStalledPercent: 80,
};
