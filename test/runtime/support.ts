import { serveSource } from "../support/in_process.ts";

/** Compiles `source` once for a file's tests, at the first that asks. */
export function served(...given: Parameters<typeof serveSource>) {
  let client: ReturnType<typeof serveSource> | undefined;
  return () => client ??= serveSource(...given);
}

/** Timers of the host, and calls that never end on purpose, outlive a test. */
export function test(name: string, fn: () => unknown) {
  Deno.test({ name, sanitizeOps: false, sanitizeResources: false, fn: async () => void await fn() });
}

/** The arguments of a caller in `role`. */
export const as = (role: string | undefined, more: object = {}) => ({
  forwarded_headers: { "x-hasura-role": role, ...more },
});

/** Source text: `events` records what ran, and a call waits at `gate(name)` until the test opens it. */
export const RECORDER = `
  export const events: string[] = [];
  export const gates = new Map<string, PromiseWithResolvers<void>>();
  /** @internal */
  export function gate(name: string): PromiseWithResolvers<void> {
    if (!gates.has(name)) gates.set(name, Promise.withResolvers<void>());
    return gates.get(name)!;
  }
  const never = new Promise<never>(() => {});
`;
