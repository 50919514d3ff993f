// deno-lint-ignore-file no-explicit-any
// Sends cases to a connector on loopback, and judges each reply.
import { PostgresServer } from "../support/postgres.ts";
import { Server } from "../support/server.ts";
import { type Case, caseMaker, DATABASE_SHARE } from "./cases.ts";
import { Outcome, type Run } from "./outcome.ts";
import { FILES } from "./project.ts";
import { randomFor } from "./values.ts";
import { wireType } from "./wire_types.ts";

const AT_ONCE = 32;
const HANG_MS = 60_000;

const REFUSAL = wireType("error");
const ANSWERS: Record<string, (body: any) => unknown> = {
  "/query": wireType("query"),
  "/mutation": wireType("mutation"),
  "/query/explain": wireType("explain"),
  "/mutation/explain": wireType("explain"),
  "/events": (body) => typeof body.id === "string" && typeof body.duplicate === "boolean",
  "/actions": () => true,
  "/mcp": (body) => body.jsonrpc === "2.0" && !/internal error/i.test(JSON.stringify(body.error ?? body.result)),
};
const REFUSALS: typeof ANSWERS = {
  "/actions": (body) => typeof body.message === "string" && typeof body.extensions?.code === "string",
  "/mcp": (body) => typeof body.error?.message === "string",
};
const ECHOED = (body: any) => typeof body.size === "number";

/** What is wrong with a reply, if anything. */
export function judge(
  { path, answers }: Pick<Case, "path" | "answers">,
  status: number,
  type: string | null,
  text: string,
) {
  if (status >= 500) return `status ${status}`;
  // An MCP notification has no answer.
  if (path === "/mcp" && status === 202 && text === "") return undefined;
  if (type !== "application/json") return `content type ${type}`;
  let body;
  try {
    body = JSON.parse(text);
  } catch {
    return "not JSON";
  }
  if (!(status < 300 ? ANSWERS[path] ?? ECHOED : REFUSALS[path] ?? REFUSAL)(body)) return "not a valid body";
  const isShort = status === 200 && answers !== undefined && (body.operation_results ?? body).length !== answers;
  return isShort ? `not ${answers} answers` : undefined;
}

export async function fuzzRequests(
  { seed, count, from = 0 }: Run,
  { databaseShare = DATABASE_SHARE, onProgress = (_: Outcome) => {} } = {},
) {
  await using postgres = await PostgresServer.start({ fsync: "off", jit: "off" });
  await using server = await Server.start(FILES, {
    env: { DATABASE_URL: postgres.url(), DENO_V8_FLAGS: "--max-old-space-size=768" },
  });
  const schemaOf = async (version: string) => (await server.get("/schema", { "x-hasura-ndc-version": version })).body;
  const make = caseMaker([await schemaOf("0.1.0"), await schemaOf("0.2.0")], databaseShare);
  const outcome = new Outcome();

  // One watch over all requests costs much less than a time-out for each. Ending the server fails those that wait.
  const waiting = new Map<number, number>();
  const watch = setInterval(() => {
    for (const [index, since] of waiting) {
      if (Date.now() - since < HANG_MS || server.exitCode !== undefined) continue;
      outcome.fault(index, `no reply in ${HANG_MS} ms`, "");
      server.process.kill("SIGKILL");
    }
  }, 1000);

  const attempt = async (index: number) => {
    const sent = make(randomFor(seed, index));
    const { path, headers, body } = sent;
    let problem;
    waiting.set(index, Date.now());
    try {
      const reply = await fetch(server.url + path, { method: "POST", headers, body });
      const text = await reply.text();
      outcome.count(reply.status, ...sent.kinds);
      problem = judge(sent, reply.status, reply.headers.get("content-type"), text)?.concat(`: ${text}`);
    } catch (error) {
      problem = `no reply: ${error}`;
    }
    waiting.delete(index);
    if (problem) {
      outcome.fault(index, problem, `${path} ${typeof body === "string" ? body : new TextDecoder().decode(body)}`);
    }
  };
  let next = from;
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    while (next < from + count && server.exitCode === undefined) {
      if (++next % 20_000 === 0) onProgress(outcome);
      await attempt(next - 1);
    }
  })).finally(() => clearInterval(watch));

  if (server.exitCode !== undefined) outcome.fault(next, "the connector ended", server.log.slice(-1200));
  // A stored event is run after its reply, so only the log tells of a fault there.
  for (const [line] of outcome.faults.size > 0 ? [] : server.log.matchAll(/^.*"level":"error".*$/gm)) {
    outcome.fault(next, `logged ${JSON.parse(line).message}`, line);
  }
  return outcome;
}
