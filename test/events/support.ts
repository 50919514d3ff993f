// deno-lint-ignore-file no-explicit-any
import { createServer, type Socket } from "node:net";
import { type BasePlugin, type Job, listenTo, PluginManager, run } from "../../src/events/mod.ts";
import { ROOT } from "../support/project.ts";
import { freePort } from "../support/server.ts";

export const UUID = "0b9f5d0e-3c1a-4e7b-9a52-6f1d2c3b4a59";

/** A payload as Hasura sends it. The rows that are given decide the operation. */
export function change(old: any = null, row: any = { id: 1 }, session: any = null): any {
  return {
    id: crypto.randomUUID(),
    created_at: "2026-04-07T15:42:10.318204",
    trigger: { name: "moves_changed" },
    table: { schema: "public", name: "moves" },
    event: { op: !old ? "INSERT" : row ? "UPDATE" : "DELETE", data: { old, new: row }, session_variables: session },
  };
}

export const moduleWith = (jobs: Job[], name = "moves.created") => ({
  name,
  detector: () => true,
  handler: (event: string, payload: any) => run(event, payload, jobs),
});

export const pluginsOf = (...plugins: BasePlugin<any>[]) =>
  plugins.reduce((all, plugin) => all.register(plugin), new PluginManager());

/** The results of jobs that one matching module runs. */
export async function outcomes(jobs: Job[], payload = change(), options = {}) {
  return (await listenTo(payload, { eventModules: [moduleWith(jobs)], ...options })).events[0]!.jobs;
}

export const never = () => new Promise<never>(() => {});

export function fail(message = "broken"): never {
  throw new Error(message);
}

/** A loopback server that keeps what it is sent. */
export function receiver(answer: (count: number, body: any) => Response | Promise<Response> = () => new Response()) {
  const requests: { method: string; path: string; headers: Headers; text: string; body: any; at: number }[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { method, url, headers } = request;
    const head = { method, path: new URL(url).pathname, headers: new Headers(headers), at: Date.now() };
    const text = await request.text();
    requests.push({ ...head, text, body: JSON.parse(text) });
    return await answer(requests.length, JSON.parse(text));
  });
  return { url: `http://127.0.0.1:${server.addr.port}`, requests, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** A loopback server that answers whatever it is sent with `reply`, by default not at all, and never hangs up. */
export function rawServer(reply = "") {
  const open = new Set<Socket>();
  let heard = "";
  const server = createServer((socket) => {
    socket.on("data", (data) => heard += data);
    open.add(
      socket.once("data", () => socket.write(reply)).on("error", () => {}).on("close", () => open.delete(socket)),
    );
  });
  const port = freePort();
  server.listen(port, "127.0.0.1");
  return {
    host: `127.0.0.1:${port}`,
    open,
    heard: () => heard,
    [Symbol.dispose]: () => (server.close(), open.forEach((socket) => socket.destroy())),
  };
}

/** Runs a script in a process of its own, with the library as `events`, and gives its output. */
export async function inOwnProcess(code: string, env: Record<string, string> = {}) {
  const args = ["eval", `import * as events from "ndc-deno/events"; ${code}`];
  const options = { args, cwd: ROOT, env: { NO_COLOR: "1", ...env } };
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), options).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trimEnd();
}
