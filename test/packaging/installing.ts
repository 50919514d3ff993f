import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { Client } from "../support/client.ts";
import { ROOT, TempProject } from "../support/project.ts";
import { freePort, until } from "../support/server.ts";

const ENV = { NO_COLOR: "1", npm_config_prefer_offline: "true", npm_config_audit: "false", npm_config_fund: "false" };

/** Whether a test must be skipped because one of these programs is missing, as on a machine that has only Deno. */
export function lacks(...programs: string[]) {
  const missing = programs.filter((name) => spawnSync(name, ["--version"]).status !== 0);
  if (missing.length > 0) console.warn(`Skipping what needs ${missing.join(" and ")}, not on the PATH.`);
  return missing.length > 0;
}

export async function attempt(cwd: string, [command, ...args]: string[], env: Record<string, string> = {}) {
  const options = { args, cwd, env: { ...ENV, ...env }, stdin: "null" as const };
  const { code, stdout, stderr } = await new Deno.Command(command!, options).output();
  return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
}

/** The standard output of a command that must succeed. */
export async function run(...call: Parameters<typeof attempt>) {
  const { code, stdout, stderr } = await attempt(...call);
  assert.equal(code, 0, `${call[1].join(" ")}\n${stdout}\n${stderr}`);
  return stdout;
}

/** The working tree without what is generated. Packing writes dist/, so it must not happen in the real one. */
export function copyOfTree() {
  const copy = new TempProject();
  const generated = /^(?:node_modules|dist|vendor|\.git|\.data|\.ndc-deno|.*\.tgz)$/;
  for (const { name } of Deno.readDirSync(ROOT)) {
    if (name === "test") continue;
    cpSync(join(ROOT, name), copy.path(name), { recursive: true, filter: (path) => !generated.test(basename(path)) });
  }
  return copy;
}

export function installedCopyOfTree() {
  const copy = copyOfTree();
  Deno.symlinkSync(join(ROOT, "node_modules"), copy.path("node_modules"));
  return copy;
}

/** Starts a server by any command line. Its `stop` waits for every process that holds its output to end. */
export async function launch(cwd: string, [command, ...args]: string[], env: Record<string, string> = {}) {
  const port = freePort();
  const child = new Deno.Command(command!, {
    args,
    cwd,
    env: { ...ENV, HASURA_CONNECTOR_HOST: "127.0.0.1", HASURA_CONNECTOR_PORT: `${port}`, ...env },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  let log = "";
  let hasEnded = false;
  const collect = async (stream: ReadableStream<Uint8Array<ArrayBuffer>>) => {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) log += text;
  };
  const ended = Promise.all([child.status, collect(child.stdout), collect(child.stderr)]).finally(() =>
    hasEnded = true
  );
  const stop = async () => {
    try {
      child.kill("SIGTERM");
    } catch { /* it has ended */ }
    await until(() => hasEnded, () => `every process to end: ${log}`);
    return (await ended)[0].code;
  };
  const client = new Client((path, init) => fetch(`http://127.0.0.1:${port}${path}`, init));
  try {
    await until(async () => hasEnded || (await client.get("/health")).status === 200, () => `the start: ${log}`);
    assert.ok(!hasEnded, `It did not start: ${log}`);
  } catch (error) {
    await stop();
    throw error;
  }
  return Object.assign(client, { stop, log: () => log, [Symbol.asyncDispose]: async () => void await stop() });
}
