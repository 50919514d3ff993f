/**
 * What users import as `ndc-deno/jobs`: calls of `@job` functions that are stored, and run later.
 * @module
 */
export { JobError } from "../job_error.ts";
export { cancelJob, enqueue, type EnqueueOptions, type JobArguments } from "./enqueue.ts";
