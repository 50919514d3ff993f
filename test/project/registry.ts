import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { TempProject } from "../support/project.ts";

type Files = Record<string, string>;
const encode = (text: string) => new TextEncoder().encode(text);

function tarball(files: Files) {
  const blocks = Object.entries(files).flatMap(([name, text]) => {
    const [header, body] = [new Uint8Array(512), encode(text)];
    const fields = { 0: `package/${name}`, 100: "0000644", 124: body.length.toString(8).padStart(11, "0"), 136: "0" };
    for (const [at, value] of Object.entries({ ...fields, 148: "        ", 156: "0" })) header.set(encode(value), +at);
    header.set(encode(`${header.reduce((sum, byte) => sum + byte, 0).toString(8).padStart(6, "0")}\0`), 148);
    return [header, body, new Uint8Array(-body.length & 511)];
  });
  return new Uint8Array(gzipSync(Buffer.concat([...blocks, new Uint8Array(1024)])));
}

/** Small packages in the shapes that well-known ones have, by `name@version`. */
const PACKAGES: Record<string, Files> = {
  // As lodash: exports that no static analysis finds, files imported with no extension, and types in @types.
  "belt@1.0.0": {
    "index.js":
      `(function (all) { for (const name of ["twice"]) all[name] = (n) => n * 2; module.exports = all; })(() => {});`,
    "half.js": "module.exports = (n) => n / 2;",
  },
  "@types/belt@1.0.0": {
    "index.d.ts": "declare const belt: { twice(n: number): number }; export = belt;",
    "half.d.ts": "declare function half(n: number): number; export = half;",
  },
  "compiled@1.0.0": {
    "index.js":
      `Object.defineProperty(exports, "__esModule", { value: true }); exports.default = () => require("./package.json").name;`,
    "index.d.ts": "export default function compiled(): string;",
  },
  "modern@1.0.0": {
    "package.json": `{ "type": "module", "exports": { "types": "./index.d.ts", "import": "./index.js" } }`,
    "index.js": `export const modern = process.env.MODERN_MODE ?? "modern";`,
    "index.d.ts": "export const modern: string;",
  },
  "scripted@1.0.0": {
    "package.json": `{ "scripts": { "postinstall": "echo > ran" } }`,
    "index.js": `exports.hasRun = require("fs").existsSync(__dirname + "/ran");`,
    "index.d.ts": "export const hasRun: boolean;",
  },
  "@types/shapes@1.0.0": { "index.d.ts": "export interface Point { x: number }" },
  ...Object.fromEntries(["1.0.0", "1.1.0", "2.0.0"].map((version) => [`which@${version}`, {
    "index.js": `exports.which = () => ({ v${version[0]}: "${version}" });`,
    "index.d.ts": `export function which(): { v${version[0]}: string };`,
  }])),
};

/** The files of those packages as npm would install them. */
export function installed(...ids: string[]): Files {
  return Object.fromEntries(
    ids.flatMap((id) =>
      Object.entries(filesOf(id)).map(([path, text]) => [`node_modules/${id.replace(/@[\d.]+$/, "")}/${path}`, text])
    ),
  );
}

function filesOf(id: string): Files {
  const [, name, version] = /^(.+)@(.+)$/.exec(id)!;
  const manifest = { name, version, ...JSON.parse(PACKAGES[id]!["package.json"] ?? "{}") };
  return { ...PACKAGES[id], "package.json": JSON.stringify(manifest) };
}

const JSR_MODULE =
  "export interface Sum { total: number }\nexport const add = (a: number, b: number): Sum => ({ total: a + b });";

/** Remote modules under /web, and one JSR package under /jsr. */
const PAGES: Record<string, [body: string, headers?: Record<string, string>, status?: number]> = {
  "/web/latest": ["", { location: "/web/v1/mod.ts" }, 302],
  "/web/v1/mod.ts": [`export * from "./Old@1/Names.ts";`],
  "/web/v1/Old@1/Names.ts": [`export * from "../greet.ts";`],
  "/web/v1/greet.ts": [`export const greet = (name: string): { greeting: string } => ({ greeting: "Hi " + name });`],
  "/web/cdn?pad": [`export const pad = (s) => ({ padded: " " + s });`, {
    "content-type": "application/javascript",
    "x-typescript-types": "/web/pad.d.ts",
  }],
  "/web/pad.d.ts": ["export function pad(s: string): { padded: string };"],
  "/jsr/@demo/math/meta.json": [`{ "scope": "demo", "name": "math", "versions": { "1.0.0": {} } }`],
  "/jsr/@demo/math/1.0.0_meta.json": [JSON.stringify({
    exports: { ".": "./mod.ts" },
    manifest: {
      "/mod.ts": {
        size: JSR_MODULE.length,
        checksum: `sha256-${createHash("sha256").update(JSR_MODULE).digest("hex")}`,
      },
    },
  })],
  "/jsr/@demo/math/1.0.0/mod.ts": [JSR_MODULE],
};

/** An npm registry, JSR and a web server on loopback, with the environment that makes Deno use them. */
export class Registry {
  readonly asked: string[] = [];
  readonly #cache = new TempProject();
  readonly #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => this.#answer(request));
  readonly url = `http://127.0.0.1:${this.#server.addr.port}`;
  readonly env = { NPM_CONFIG_REGISTRY: `${this.url}/npm/`, JSR_URL: `${this.url}/jsr/`, DENO_DIR: this.#cache.dir };

  #answer(request: Request) {
    const path = decodeURIComponent(request.url.slice(this.url.length));
    this.asked.push(path);
    const [body, headers, status] = PAGES[path] ?? [];
    if (body !== undefined) {
      if (path.endsWith(".json")) return Response.json(JSON.parse(body));
      return new Response(body, { status, headers: { "content-type": "application/typescript", ...headers } });
    }
    if (path.startsWith("/tgz/")) return new Response(tarball(filesOf(path.slice(5))));
    const name = path.slice("/npm/".length);
    const versions = Object.keys(PACKAGES).filter((id) => id.startsWith(`${name}@`)).map((id) => {
      const integrity = `sha512-${createHash("sha512").update(tarball(filesOf(id))).digest("base64")}`;
      const manifest = JSON.parse(filesOf(id)["package.json"]!);
      return [manifest.version, { ...manifest, dist: { tarball: `${this.url}/tgz/${id}`, integrity } }];
    });
    if (versions.length === 0) return new Response("Not found", { status: 404 });
    return Response.json({
      name,
      versions: Object.fromEntries(versions),
      "dist-tags": { latest: versions.at(-1)![0] },
    });
  }

  stop() {
    return this.#server.shutdown();
  }

  async [Symbol.asyncDispose]() {
    await this.stop();
    this.#cache[Symbol.dispose]();
  }
}
