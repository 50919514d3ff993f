// MCP over standard input and output, for a client that starts the connector itself.
import process from "node:process";
import { Writable } from "node:stream";
import { serveStdio, StdioServerTransport } from "@modelcontextprotocol/server/stdio";
import { type ConnectorError, InternalServerError } from "../../library/errors.ts";
import type { Identity } from "../../runtime/auth/identity.ts";
import { IN_PROCESS } from "../../runtime/caller.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { NumberCheck } from "./number_check.ts";
import { type CallTracker, createMcpServer } from "./server.ts";
import { ToolCatalog } from "./tool_catalog.ts";

/** How long queries may go on after the input has ended, as it does at once in a shell pipeline. */
const GRACE_MS = 5000;

export interface StdioOptions {
  readonly identity: Identity;
  readonly readOnly: boolean;
  /** Writes to the real standard output. */
  readonly write: (bytes: Uint8Array) => void;
  /** Stops serving, as the end of the input does. */
  readonly stopped: Promise<void>;
}

/** Serves until the input ends, and resolves once every call that has started is over. */
export async function serveMcpOnStdio(
  runtime: Runtime,
  { identity, readOnly, write, stopped }: StdioOptions,
): Promise<void> {
  const { log, config: { mcp } } = runtime.services;
  const catalog = new ToolCatalog(runtime.manifest, readOnly, typeof mcp === "object" ? mcp.maxListBytes : undefined);
  const numbers = new NumberCheck(runtime);
  const publicError = (error: ConnectorError): ConnectorError =>
    error.statusCode === 500 ? new InternalServerError("internal error") : error;
  const peer = {
    role: identity.session["x-hasura-role"],
    identity,
    source: IN_PROCESS,
    publicError,
    checkNumbers: (id: string | number) => numbers.throwIfRounded(id),
  };
  const running = new Set<Promise<unknown>>();
  const shutdown = new AbortController();
  const track: CallTracker = (_id, signal, call) => {
    const result = call(AbortSignal.any([signal, shutdown.signal])).finally(() => running.delete(result));
    running.add(result);
    return result;
  };

  // The package drops running calls when its input ends, so it is given an input that does not.
  const input = process.stdin.pipe(numbers.createInputStream(), { end: false });
  const output = new Writable({
    write: (bytes, _encoding, done) => void Promise.try(write, bytes).then(() => done(), done),
  });
  const transport = new StdioServerTransport(input, output);
  const onerror = (error: Error): void => log.warn("An MCP message was refused", { error: error.message });
  const server = serveStdio(() => createMcpServer(runtime, catalog, peer, track), { transport, onerror });

  const ended = new Promise((resolve) => {
    process.stdin.once("end", resolve).once("error", resolve);
    output.once("error", resolve);
    // The transport closes itself, and stops reading, after a message that is too long.
    input.once("pause", resolve);
  });
  await Promise.race([ended, stopped.then(() => shutdown.abort())]);
  process.stdin.unpipe(input);
  const timer = setTimeout(() => shutdown.abort(), GRACE_MS);
  const nextTurn = (): Promise<void> => new Promise((resolve) => setTimeout(resolve));
  for (await nextTurn(); running.size > 0; await nextTurn()) await Promise.allSettled(running);
  clearTimeout(timer);
  await server.close();
}
