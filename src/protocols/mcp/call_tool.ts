import type { CallToolResult } from "@modelcontextprotocol/server";
import { type JsonObject, stringify } from "../../base/json.ts";
import { toPlain } from "../../base/to_plain.ts";
import { ReplyBudget } from "../../codec/reply_budget.ts";
import { ConnectorError, UnprocessableContent } from "../../library/errors.ts";
import type { Identity } from "../../runtime/auth/identity.ts";
import type { RequestSource } from "../../runtime/caller.ts";
import { clientClosedRequest } from "../../runtime/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Tool } from "./tool.ts";

/** About 25,000 tokens, which is as much as common clients pass to a model. */
const MAX_RESULT_BYTES = 100_000;
/** A page is read with one row too many, so building a result is stopped only well past its limit. */
const MAX_BUILT_BYTES = 10 * MAX_RESULT_BYTES;
const MAX_ERROR_LENGTH = 10_000;

/** Who is calling, and through what. */
export interface McpPeer {
  readonly role: string | undefined;
  readonly identity: Identity;
  readonly source: RequestSource;
  /** Throws if the JSON text of the request with this id has a number that parsing rounded. */
  checkNumbers(id: string | number): void;
  /** Hides what the caller must not see of an error. */
  publicError(error: ConnectorError): ConnectorError;
}

const textOf = (text: string): CallToolResult["content"] => [{ type: "text", text }];

/** Runs a tool. Whatever goes wrong is a result with `isError`, so that a model can read it and correct the call. */
export async function callTool(
  runtime: Runtime,
  tool: Tool,
  { id, args }: { readonly id: string | number; readonly args: JsonObject },
  peer: McpPeer,
  signal: AbortSignal,
): Promise<CallToolResult> {
  const { name, kind, result: resultType } = tool.spec;
  const limit = `the limit of ${MAX_RESULT_BYTES.toLocaleString("en")} bytes`;
  const tooLarge = (): Error =>
    new UnprocessableContent(`The result of ${name} is larger than ${limit}. ${tool.narrowingAdvice}`);
  try {
    peer.checkNumbers(id);
    const plan = tool.plan(args);
    const source = kind === "procedure" ? peer.source : querySource(peer.source, signal, tooLarge);
    const caller = { kind: "direct", source, identity: peer.identity } as const;
    const [result] = await runtime.execute(runtime.prepare(name, plan.selection), [plan.args], caller);
    if (resultType.kind === "void") return { content: textOf("Done.") };
    const text = stringify(plan.finish ? plan.finish(result) : result);
    const fits = text.length <= MAX_RESULT_BYTES && new TextEncoder().encode(text).length <= MAX_RESULT_BYTES;
    if (!fits && kind !== "procedure") throw tooLarge();
    // A mutation has committed by now, and an error would invite the model to repeat it.
    const notice = `${name} succeeded; do not repeat it. Its result is larger than ${limit}, so it is only in ` +
      "structuredContent. Use a query to read the parts that you need.";
    return { content: textOf(fits ? text : notice), structuredContent: JSON.parse(text) };
  } catch (thrown) {
    if (!(thrown instanceof ConnectorError)) runtime.services.log.error(`The tool ${name} failed`, { error: thrown });
    const { message, details } = peer.publicError(
      thrown instanceof ConnectorError ? thrown : new ConnectorError(500, String(thrown)),
    );
    const plain = toPlain(details);
    const text = plain === undefined ? message : `${message}\n${stringify(plain)}`;
    return { content: textOf(text.slice(0, MAX_ERROR_LENGTH).toWellFormed()), isError: true };
  }
}

/** A query also ends when it is cancelled, and when its result outgrows a model's context. */
function querySource(source: RequestSource, signal: AbortSignal, tooLarge: () => Error): RequestSource {
  const reserve = (bytes: number): void => {
    if (bytes > MAX_BUILT_BYTES) throw tooLarge();
    if (signal.aborted) throw clientClosedRequest();
  };
  return {
    replyBudget: new ReplyBudget({ limit: source.replyBudget?.limit, reserve }),
    isTrusted: () => source.isTrusted(),
    isDisconnected: () => signal.aborted || source.isDisconnected(),
    onDisconnect(listener): void {
      if (signal.aborted) return listener();
      signal.addEventListener("abort", listener, { once: true });
      source.onDisconnect(listener);
    },
    traceId: () => source.traceId(),
    header: (name) => source.header(name),
  };
}
