import type { App } from "../app/create_app.ts";
import { toServeOptions } from "../cli/serve_flags.ts";
import { standInIdentity } from "../protocols/local/call.ts";
import type { Identity } from "../runtime/auth/identity.ts";
import { createHandler, type Handler } from "../server/handler.ts";
import { type As, credentialsOf } from "./context.ts";

/** Like `fetch`, with a path in place of a URL, and with a role and a session. */
export type TestFetch = (input: string | Request, init?: RequestInit & Omit<As, "headers">) => Promise<Response>;

const LOOPBACK = { transport: "tcp", hostname: "127.0.0.1", port: 0 } as const;
/** A body of up to this many chunks is drained unread, so that cleanups run in a test that looks only at the status. */
const BUFFERED_CHUNKS = 1024;

/** Sends requests to the app's HTTP handler as if from loopback, with no socket. */
export function testFetch(app: App): TestFetch {
  const identities = new WeakMap<Request, Identity>();
  let handler: Promise<Handler> | undefined;
  return async (input, { role, session: variables, ...init } = {}) => {
    const request = new Request(typeof input === "string" ? new URL(input, "http://localhost") : input, init);
    const { session = {} } = credentialsOf({ role, session: variables });
    const identity = await standInIdentity(app.runtime, { headers: Object.fromEntries(request.headers), session });
    if (identity) identities.set(request, identity);
    else for (const [name, value] of Object.entries(session)) request.headers.set(name, value);

    handler ??= createHandler(app, toServeOptions({}), { identityOf: (request) => identities.get(request) });
    const sent = Promise.withResolvers<void>();
    const response = await (await handler)(request, { remoteAddr: LOOPBACK, completed: sent.promise });
    if (!response.body) return sent.resolve(), response;
    const buffer = new TransformStream({}, undefined, { highWaterMark: BUFFERED_CHUNKS });
    response.body.pipeTo(buffer.writable).then(sent.resolve, () => sent.resolve());
    return new Response(buffer.readable, response);
  };
}
