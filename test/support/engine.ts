// Hasura's open-source v3 engine on loopback, in front of running connectors:
//
//   Deno.test({ name: "…", ignore: !ENGINE }, async () => {
//     await using server = await Server.start(files);
//     await using engine = await Engine.start([server]);
//     const data = await engine.data("{ moves { id } }", { session: { "x-hasura-role": "dealer" } });
//   });
// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { Client, type Reply } from "./client.ts";
import { CLI, TempProject } from "./project.ts";
import { followOutput, freePort, until } from "./server.ts";

/** The engine's binary. Tests that need it are skipped without it. */
export const ENGINE = Deno.env.get("HASURA_ENGINE") || undefined;

export interface RunningConnector {
  readonly url: string;
  /** `metadata` is run in this folder. */
  readonly project: { dir: string };
}

export interface EngineOptions {
  /** An AuthConfig, as `metadata --auth --format json` prints it. By default a webhook gives each request's `session`. */
  auth?: object;
  /** For the `metadata` command. */
  flags?: string[];
  env?: Record<string, string>;
  /** Changes the metadata before the engine loads it. */
  edit?: (metadata: any) => void;
}

export interface GraphqlRequestOptions {
  /** The session that the webhook returns. The role is `admin` unless it names another. */
  session?: Record<string, unknown>;
  variables?: object;
  headers?: Record<string, string>;
  path?: string;
}

/** A request of the engine to a connector, and the answer. */
export interface Exchange {
  path: string;
  request: any;
  status: number;
  response: any;
}

const SESSION_HEADER = "test-session";

export class Engine extends Client {
  /** Both output streams. */
  log = "";
  readonly url = `http://127.0.0.1:${freePort()}`;
  readonly exchanges: Exchange[] = [];
  readonly #files = new TempProject();
  readonly #relay: Deno.HttpServer<Deno.NetAddr>;
  #process: Deno.ChildProcess | undefined;
  #ended: Promise<unknown> | undefined;

  private constructor(connectors: RunningConnector[]) {
    super((path, init) => fetch(this.url + path, init));
    this.#relay = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
      const [, at, path] = /^\/(\w+)(.*)$/.exec(new URL(request.url).pathname)!;
      if (at === "session") {
        return Response.json({ "x-hasura-role": "admin", ...JSON.parse(request.headers.get(SESSION_HEADER) ?? "{}") });
      }
      if (!connectors[Number(at)]) return new Response(null, { status: 404 });
      const body = await request.text();
      const reply = await fetch(connectors[Number(at)]!.url + path, { method: "POST", headers: request.headers, body });
      const [text, { status }] = [await reply.text(), reply];
      this.exchanges.push({ path: path!, request: JSON.parse(body), status, response: JSON.parse(text) });
      return new Response(text, { status, headers: { "content-type": "application/json" } });
    });
  }

  /** Generates each connector's metadata, and waits until the engine has loaded it all. */
  static start(connectors: RunningConnector[], options: EngineOptions = {}) {
    return new Engine(connectors).#launch(options, async (relay) => {
      const [first, ...rest] = await Promise.all(connectors.map(async ({ project }, at) => {
        const args = [...CLI, "metadata", "--format", "json", "--url", `${relay}/${at}`, ...options.flags ?? []];
        const run = await new Deno.Command(Deno.execPath(), { args, cwd: project.dir, env: options.env }).output();
        assert.ok(run.success, new TextDecoder().decode(run.stderr));
        return JSON.parse(new TextDecoder().decode(run.stdout));
      }));
      // There is one GraphqlConfig for all subgraphs.
      for (const { name, objects } of rest.flatMap(({ subgraphs }) => subgraphs)) {
        if (!first.subgraphs.some((each: any) => each.name === name)) first.subgraphs.push({ name, objects: [] });
        first.subgraphs.find((each: any) => each.name === name).objects
          .push(...objects.filter(({ kind }: any) => kind !== "GraphqlConfig"));
      }
      return first;
    });
  }

  /** Loads ready-made metadata. */
  static load(metadata: object, options: EngineOptions = {}) {
    return new Engine([]).#launch(options, () => Promise.resolve(metadata));
  }

  async #launch({ auth, edit }: EngineOptions, make: (relay: string) => Promise<object>) {
    try {
      const relay = `http://127.0.0.1:${this.#relay.addr.port}`;
      const metadata = await make(relay);
      edit?.(metadata);
      const webhook = { method: "GET", url: { value: `${relay}/session` } };
      this.#files.write("metadata.json", JSON.stringify(metadata, null, 1));
      this.#files.write("auth.json", JSON.stringify(auth ?? { version: "v3", definition: { mode: { webhook } } }));
      const files = ["--metadata-path", "metadata.json", "--authn-config-path", "auth.json", "--otlp-endpoint", relay];
      this.#process = new Deno.Command(ENGINE!, {
        args: ["--host", "127.0.0.1", "--port", new URL(this.url).port, ...files, "--expose-internal-errors"],
        cwd: this.#files.dir,
        clearEnv: true,
        // The engine has no switch for its exporter, so it samples nothing and is pointed at our own server.
        env: { NO_COLOR: "1", OTEL_TRACES_SAMPLER: "always_off" },
        stdin: "null",
        stdout: "piped",
        stderr: "piped",
      }).spawn();
      let hasEnded = false;
      this.#ended = followOutput(this.#process, (text) => this.log += text).then(() => hasEnded = true);
      await until(async () => hasEnded || (await this.get("/health")).status === 200, () => `the engine: ${this.log}`);
      if (hasEnded) throw new Error(`The engine did not start: ${this.log}`);
      return this;
    } catch (error) {
      await this[Symbol.asyncDispose]();
      throw error;
    }
  }

  graphql(
    query: string,
    { session = {}, variables, headers, path = "/graphql" }: GraphqlRequestOptions = {},
  ): Promise<Reply> {
    const all = { "content-type": "application/json", [SESSION_HEADER]: JSON.stringify(session), ...headers };
    return this.post(path, { query, variables }, all);
  }

  /** The data of an answer that has no errors. */
  async data(query: string, options?: GraphqlRequestOptions) {
    const { body, text } = await this.graphql(query, options);
    assert.ok(body?.data && !body.errors, text.slice(0, 2000));
    return body.data;
  }

  /** The first error of an answer that has one. */
  async error(query: string, options?: GraphqlRequestOptions) {
    const { body, text } = await this.graphql(query, options);
    assert.ok(body?.errors?.length > 0, `expected an error in ${text.slice(0, 2000)}`);
    return body.errors[0];
  }

  async [Symbol.asyncDispose]() {
    try {
      this.#process?.kill("SIGKILL");
    } catch { /* it has ended */ }
    await this.#ended;
    await this.#relay.shutdown();
    this.#files[Symbol.dispose]();
  }
}
