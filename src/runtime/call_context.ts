import type { Context, Hook, Log } from "../library/context.ts";
import { InternalServerError } from "../library/errors.ts";
import { quote } from "../base/describe.ts";
import { put } from "../base/json.ts";
import { CommitHookError } from "./errors.ts";
import type { Identity } from "./auth/identity.ts";
import type { UnitOfWork } from "./unit_of_work.ts";

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** The configuration's `queryTags` key. */
export interface QueryTags {
  readonly format?: "standard" | "standard_prepended" | "sqlcommenter";
  readonly disabled?: boolean;
  readonly omit_request_id?: boolean;
}

/** The request's data for the query tags in SQL comments. */
export interface QueryTagSource {
  readonly queryTags?: QueryTags;
  operationName(): string | undefined;
  requestId(): string | undefined;
}

const NO_PARAMS = Object.freeze({});
const NO_QUERY_TAGS: QueryTagSource = { operationName: () => undefined, requestId: () => undefined };

const LAZY = Symbol("lazy members");

/** Private fields cannot be read through a proxy, so these are in an object of their own. */
class LazyMembers {
  readonly #identity: Identity;
  readonly #createLog: () => Log;
  #log: Log | undefined;
  #headers: Headers | undefined;

  constructor(identity: Identity, createLog: () => Log) {
    this.#identity = identity;
    this.#createLog = createLog;
  }

  /** A value that is not legal in a header is left out here, but is still in `session`. */
  get headers(): Headers {
    return this.#headers ??= new Headers(
      Object.entries(this.#identity.headers as Record<string, string>)
        .filter(([name, value]) => HEADER_NAME.test(name) && HEADER_VALUE.test(value)),
    );
  }

  get log(): Log {
    return this.#log ??= this.#createLog();
  }
}

/** The `Context` of one call. Its costly members are created on first use, and its methods work when destructured. */
export class CallContext implements Context {
  readonly session: Context["session"];
  locals = {} as Context["locals"];
  params: Context["params"] = NO_PARAMS;
  // V8 allocates an arrow function that is assigned to a field in the old generation. All that the call holds, its
  // arguments too, would then survive until a full garbage collection.
  readonly onCleanup: Context["onCleanup"] = this.#onCleanup.bind(this);
  readonly onCommit: Context["onCommit"] = this.#onCommit.bind(this);
  readonly onRollback: Context["onRollback"] = this.#onRollback.bind(this);
  readonly setResponseHeader: Context["setResponseHeader"] = this.#setResponseHeader.bind(this);
  readonly [LAZY]: LazyMembers;

  constructor(
    readonly functionName: string,
    readonly unit: UnitOfWork,
    identity: Identity,
    createLog: () => Log,
    /** Only a function with `@responseheaders` has these. */
    readonly responseHeaders: Record<string, string> | undefined,
    readonly origin: QueryTagSource = NO_QUERY_TAGS,
  ) {
    this.session = identity.session;
    this[LAZY] = new LazyMembers(identity, createLog);
    return new Proxy(this, OWN_GETTERS);
  }

  /** A context that is logged by mistake must not leak its session and headers. */
  toJSON(): unknown {
    return { function: this.functionName };
  }

  get headers(): Headers {
    return this[LAZY].headers;
  }

  get signal(): AbortSignal {
    return this.unit.signal;
  }

  get log(): Log {
    return this[LAZY].log;
  }

  #onCleanup(hook: Hook): void {
    this.unit.onCleanup(this.#logging(hook, "A cleanup failed"));
  }

  #onCommit(hook: Hook): void {
    this.unit.onCommit(() =>
      Promise.try(hook).catch((thrown) => {
        throw new CommitHookError(this.functionName, thrown);
      })
    );
  }

  #onRollback(hook: Hook): void {
    this.unit.onRollback(this.#logging(hook, "A rollback hook failed"));
  }

  #setResponseHeader(name: string, value: string): void {
    const refuse = (problem: string): never => {
      throw new InternalServerError(
        `${this.functionName} set the response header ${quote(String(name))}, ${problem}`,
      );
    };
    if (!this.responseHeaders) return refuse("but it lacks the @responseheaders tag");
    if (!HEADER_NAME.test(name)) refuse("which is not a legal header name");
    if (typeof value !== "string" || !HEADER_VALUE.test(value)) {
      refuse("whose value is not a string, or has a line break or another character that a header cannot hold");
    }
    put(this.responseHeaders, name.toLowerCase(), value);
  }

  /** Several functions may share the unit, and the log must name the one whose hook failed. */
  #logging(hook: Hook, message: string): Hook {
    return () => Promise.try(hook).catch((error) => this.log.error(message, { error }));
  }
}

const GETTERS: readonly (string | symbol)[] = ["headers", "signal", "log"];

/**
 * `{ ...ctx }` has the type of a `Context`, and a spread copies only an object's own members. Reporting the getters as
 * own through a proxy costs a tenth of defining them on each instance.
 */
const OWN_GETTERS: ProxyHandler<CallContext> = {
  ownKeys: (context) => [...new Set([...Reflect.ownKeys(context), ...GETTERS])],
  getOwnPropertyDescriptor: (context, key) =>
    Reflect.getOwnPropertyDescriptor(context, key) ??
      (GETTERS.includes(key)
        ? { ...Reflect.getOwnPropertyDescriptor(CallContext.prototype, key), enumerable: true }
        : undefined),
  // Freezing needs the real members.
  preventExtensions(context): boolean {
    for (const key of GETTERS) {
      Reflect.defineProperty(context, key, OWN_GETTERS.getOwnPropertyDescriptor!(context, key)!);
    }
    return Reflect.preventExtensions(context);
  },
};
