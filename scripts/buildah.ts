// Builds and runs images with no container engine and no image registry. It needs root, buildah and debootstrap.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { dirname, join } from "node:path";

const CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt";

export interface ImageConfig {
  readonly Entrypoint: string[];
  readonly Cmd: string[];
  readonly Healthcheck: { readonly Test: string[] };
}

export interface RunOptions {
  readonly env: Readonly<Record<string, string>>;
  /** Each is `from:to[:ro]`. */
  readonly volumes?: readonly string[];
}

/** Keeps its images and containers in `folder`, apart from any others on the machine. */
export class Buildah {
  readonly #folder: string;
  readonly #flags: string[];

  constructor(folder: string) {
    this.#folder = folder;
    this.#flags = ["--storage-driver=vfs", "--root", join(folder, "storage"), "--runroot", join(folder, "run")];
  }

  #call(...args: string[]): string {
    return execFileSync("buildah", [...this.#flags, ...args], { encoding: "utf8", stdio: ["ignore", "pipe", 2] })
      .trim();
  }

  /** Makes a stand-in for Node's image: a minimal Debian, with this machine's Node, npm and trusted certificates. */
  makeBase(name: string, debian: string = join(this.#folder, "debian")): void {
    if (!existsSync(debian)) {
      execFileSync("debootstrap", ["--variant=minbase", "bookworm", debian], { stdio: "inherit" });
    }
    const locate = (command: string): string =>
      Deno.realPathSync(execFileSync("which", [command], { encoding: "utf8" }).trim());
    const extras = join(this.#folder, "extras");
    cpSync(locate("node"), join(extras, "usr/local/bin/node"));
    cpSync(dirname(dirname(locate("npm"))), join(extras, "usr/local/lib/node_modules/npm"), { recursive: true });
    Deno.symlinkSync("../lib/node_modules/npm/bin/npm-cli.js", join(extras, "usr/local/bin/npm"));
    cpSync(CERTIFICATES, join(extras, CERTIFICATES), { dereference: true });

    const container = this.#call("from", "scratch");
    for (const folder of [debian, extras]) this.#call("add", "--quiet", container, folder, "/");
    const env = ["PATH=/usr/local/bin:/usr/sbin:/usr/bin", `NODE_EXTRA_CA_CERTS=${CERTIFICATES}`];
    this.#call("config", ...env.map((entry) => `--env=${entry}`), container);
    this.#call("commit", "--quiet", "--rm", "--format=docker", container, name);
  }

  /** Docker's format is the one that keeps a health check. */
  build(name: string, base: string, context: string, dockerfile: string): void {
    const flags = ["--isolation=chroot", "--format=docker", "--pull-never", `--build-arg=BASE_IMAGE=${base}`];
    const args = [...this.#flags, "build", ...flags, "--tag", name, "--file", join(context, dockerfile), context];
    execFileSync("buildah", args, { stdio: "inherit" });
  }

  configOf(image: string): ImageConfig {
    return JSON.parse(this.#call("inspect", "--type=image", image)).Docker.config;
  }

  create(image: string): string {
    return this.#call("from", "--pull-never", image);
  }

  /** The command runs as the image's user, on this machine's network. */
  run(container: string, command: readonly string[], { env, volumes = [] }: RunOptions): Deno.ChildProcess {
    const flags = [
      ...Object.entries(env).map(([name, value]) => `--env=${name}=${value}`),
      ...volumes.map((volume) => `--volume=${volume}`),
    ];
    const args = [...this.#flags, "run", "--isolation=chroot", ...flags, container, "--", ...command];
    return new Deno.Command("buildah", { args, stdin: "null" }).spawn();
  }
}
