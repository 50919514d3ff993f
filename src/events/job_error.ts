/** Thrown by a job to delay its retry, or to fail permanently. */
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

export function failPermanently(message: string): never {
  throw new JobError(message, { permanent: true });
}
