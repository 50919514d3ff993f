/** A job throws this to say when to try again, or that it is no use. */
export class JobError extends Error {
  readonly retryAfterMs: number | undefined;
  readonly permanent: boolean;

  constructor(message: string, options: ErrorOptions & { retryAfterMs?: number; permanent?: boolean } = {}) {
    super(message, options);
    this.name = "JobError";
    this.retryAfterMs = options.retryAfterMs;
    this.permanent = options.permanent ?? false;
  }
}

/** Fails a job for a fault that no retry will mend. */
export function failPermanently(message: string): never {
  throw new JobError(message, { permanent: true });
}
