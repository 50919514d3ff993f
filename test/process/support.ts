import assert from "node:assert/strict";
import { Client } from "../support/client.ts";
import { type Server, until } from "../support/server.ts";

/** Sends each request on a new connection, so that any worker may get it. */
export function clientWithoutKeepAlive(server: Server) {
  return new Client(async (path, init) => {
    using client = Deno.createHttpClient({ poolMaxIdlePerHost: 0 });
    const response = await fetch(server.url + path, { ...init, client });
    return new Response(await response.text(), response);
  });
}

/** The line that says that all workers serve. */
export async function listeningLogEntry(server: Server): Promise<{ message: string; workers: number[] }> {
  await server.logged("Listening on");
  return JSON.parse(server.log.split("\n").find((line) => line.includes("Listening on"))!);
}

/** A process that has ended may linger as a zombie where nothing adopts orphans. */
export function isRunning(pid: number) {
  try {
    return !/\) [ZX] /.test(Deno.readTextFileSync(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

/** Calls the function `pid` until each of `pids` has answered, and returns the number of calls. */
export async function reachAll(client: Client, pids: number[]) {
  const seen: number[] = [];
  await until(async () => seen.push(await client.query("pid")) && pids.every((pid) => seen.includes(pid)), "all");
  return seen.length;
}

export async function samples(client: Client) {
  const { status, text } = await client.get("/metrics");
  assert.equal(status, 200, text);
  const pairs = Array.from(text.matchAll(/^ndc_deno_(.+) (\S+)$/gm), ([, name, value]) => [name, Number(value)]);
  assert.equal(new Set(pairs.map(([name]) => name)).size, pairs.length, text);
  return Object.fromEntries(pairs);
}
