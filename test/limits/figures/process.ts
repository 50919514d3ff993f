// The limits of workers, watch mode and the command line.
import { SECOND } from "../units.ts";

export default {
  repeatedSignalWindow: SECOND,
  workers: 1,
  workerTimeout: 10 * SECOND,
  workerBackoff: { first: 100, max: 10 * SECOND },
  workerStableAfter: 10 * SECOND,
  workerFailedStarts: 5,
  workerMetricsWait: SECOND,
  workerMetricsInterval: 5 * SECOND,
  watchLoadWarning: 3 * SECOND,
};
