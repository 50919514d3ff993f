// The limits of events and jobs.
import { HOUR, MiB, MINUTE, SECOND } from "../units.ts";

export default {
  timeoutWrapper: 15 * MINUTE,
  retryDelay: HOUR,
  builtInJobTimeout: 15 * SECOND,
  observabilityBuffer: 10_000,
  observabilityParentWait: 10 * MINUTE,
  observabilityValue: 1_000_000,
  observabilityTimeout: 30 * SECOND,
  eventConcurrency: 64,
  eventChainDepth: 10,
  eventRetention: { days: 30, checkEvery: 10 * MINUTE },
  /** Binary data in the rows of one `emit`. Past it: the call fails. */
  emittedBinary: 2 * MiB,
  /** A value that is converted for a log line, error details or history. Past it: the rest becomes `"[cut]"`. */
  convertedValue: 8 * MiB,
  /** A job's `key`, in characters. Past it: `enqueue` fails. */
  jobKeyLength: 500,
  eventIdLength: 500,
  heartbeatTimeout: 10 * SECOND,
  eventRunTimeout: 24 * HOUR,
  /** Times that the process may end while it runs one event in isolation. Past it: a dead letter. */
  eventCrashes: 3,
  detectorRetries: { retries: 10, firstDelay: SECOND },
  inPlaceRetryDelay: 2 * SECOND,
  queuePollInterval: 500,
  storedResult: 100_000,
  storedError: { event: 10_000, job: 100_000 },
  redactedSecrets: { minLength: 6, count: 100 },
  listedFailures: 200,
  shownChain: 200,
  overviewNames: 100,
};
