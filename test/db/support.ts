import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { TempProject } from "../support/project.ts";
import { type Server, until } from "../support/server.ts";

export const FUNCTIONS = Deno.readTextFileSync(new URL("functions.ts", import.meta.url));

export const projectOf = (config: object = {}, source = FUNCTIONS) =>
  new TempProject({ "functions.ts": source, "config.json": JSON.stringify(config) });

/** The live processes, each with its parent. */
function processes() {
  const { stdout } = spawnSync("ps", ["-A", "-o", "pid=", "-o", "ppid=", "-o", "stat="], { encoding: "utf8" });
  return stdout.trim().split("\n").map((line) => line.trim().split(/\s+/)).filter(([, , state]) => state[0] !== "Z")
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

/** A process that this test started, and then its descendants. */
export function processTree(root: number, all = processes()): number[] {
  return [root, ...all.filter(({ parent }) => parent === root).flatMap(({ pid }) => processTree(pid, all))];
}

export const allEnded = (pids: number[]) =>
  until(() => !processes().some(({ pid }) => pids.includes(pid)), `the processes ${pids} to end`);

/** Kills every process of a server at once, so that none can clean up. */
export async function killProcessTree(server: Server) {
  for (const pid of processTree(server.process.pid).reverse()) {
    try {
      Deno.kill(pid, "SIGKILL");
    } catch { /* it has ended */ }
  }
  await server.ended;
}

/** Writes pairs of rows from several callers, and injects `fault` midway. Returns the acknowledged topics. */
export async function writeDuring(server: Server, prefix: string, fault: () => Promise<unknown>) {
  const acknowledged: string[] = [];
  let [next, isOver] = [0, false];
  const writers = Array.from({ length: 8 }, async () => {
    while (!isOver) {
      const topic = `${prefix}-${next++}`;
      const reply = await server.tryMutate("inMutation", { script: "pair", topic }).catch(() => undefined);
      if (reply?.status === 200) acknowledged.push(topic);
    }
  });
  await until(() => acknowledged.length >= 40).then(fault).finally(() => isOver = true);
  await Promise.all(writers);
  return acknowledged;
}

export async function assertAtomicAndDurable(server: Server, prefix: string, acknowledged: string[]) {
  const text = `select topic, count(*)::int as size from notes where topic like '${prefix}-%' group by topic`;
  const saved: { topic: string; size: number }[] = await server.query("rows", { text });
  assert.deepEqual(saved.filter(({ size }) => size !== 2), [], "half written");
  assert.deepEqual(acknowledged.filter((topic) => !saved.some((row) => row.topic === topic)), [], "lost");
}
