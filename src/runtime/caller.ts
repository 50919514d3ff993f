/** Where a request came from. Most requests ask none of this, so each answer is worked out on demand. */
export interface RequestSource {
  /** Whether a session that it sends may be believed. */
  isTrusted(): boolean;
  /** Aborts when it hangs up. */
  hangUp(): AbortSignal | undefined;
  traceId(): string | undefined;
  /** A header of the request itself. */
  header(name: string): string | undefined;
}

/** A caller in this process: a test, or the command line. */
export const IN_PROCESS: RequestSource = {
  isTrusted: () => true,
  hangUp: () => undefined,
  traceId: () => undefined,
  header: () => undefined,
};
