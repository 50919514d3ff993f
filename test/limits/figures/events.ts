// The limits of events and jobs.
import { HOUR, MINUTE, SECOND } from "../units.ts";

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
