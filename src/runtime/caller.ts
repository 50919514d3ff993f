import type { ReplyBudget } from "../codec/reply_budget.ts";
import type { Identity } from "./auth/identity.ts";

/** Where a request came from. Most calls need none of this, so each value is computed on demand. */
export interface RequestSource {
  /** Whether an unsigned session from this source is accepted. */
  isTrusted(): boolean;
  isDisconnected(): boolean;
  /** Calls `listener` if the client disconnects before it has its response. */
  onDisconnect(listener: () => void): void;
  /** Meters the reply, for all the operations of the request. Without one, a reply has no limit. */
  readonly replyBudget?: ReplyBudget;
  /** Says that the request writes, so that it is finished even if the client disconnects. */
  beginWrite?(): void;
  traceId(): string | undefined;
  /** A header of the request itself. */
  header(name: string): string | undefined;
}

/** A request made in this process: by a test, or by the command line. */
export const IN_PROCESS: RequestSource = {
  isTrusted: () => true,
  isDisconnected: () => false,
  onDisconnect: () => {},
  traceId: () => undefined,
  header: () => undefined,
};

/** The credentials that came with a request. An adapter reports them; the runtime decides what they allow. */
export type Caller =
  /** A gateway, such as Hasura's engine, forwards its client's session and headers. They are read only if needed. */
  | {
    readonly kind: "forwarded";
    readonly source: RequestSource;
    readonly headers: () => unknown;
    /** Set for a gateway that knows nothing of `@preset`. */
    readonly fillsPresets?: boolean;
  }
  | ClientCaller
  /** The queue runs a `@job` with the session of whoever enqueued it. It was authorized then. */
  | { readonly kind: "job"; readonly source: RequestSource; readonly identity: Identity };

/** A client with no gateway in between. A function with no `@roles` or `@public` is then for `admin` alone. */
export interface ClientCaller {
  readonly kind: "direct";
  readonly source: RequestSource;
  readonly identity: Identity;
}
