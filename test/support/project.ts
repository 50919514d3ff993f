import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const CLI = ["run", "-A", join(ROOT, "mod.ts")];

/** A folder of files that is removed at the end of its `using` block. */
export class TempProject {
  readonly dir = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "ndc-deno-test-" }));

  constructor(files: Record<string, string | Uint8Array> = {}) {
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  path(name: string) {
    return join(this.dir, name);
  }

  write(name: string, content: string | Uint8Array) {
    Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
    Deno.writeFileSync(this.path(name), typeof content === "string" ? new TextEncoder().encode(content) : content);
  }

  read(name: string) {
    return Deno.readTextFileSync(this.path(name));
  }

  /** Runs the command line here, to its end. */
  async cli(args: string[], env: Record<string, string> = {}) {
    const options = { args: [...CLI, ...args], cwd: this.dir, env: { NO_COLOR: "1", ...env }, stdin: "null" as const };
    const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), options).output();
    return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.dir, { recursive: true });
  }
}

/** The path of a file in `../shared`, or nothing where that folder is absent, so that its test can be skipped. */
export function shared(path: string) {
  const file = join(ROOT, "..", "shared", path);
  try {
    return Deno.statSync(file) && file;
  } catch {
    console.warn(`Skipping what needs ../shared/${path}, which is not there.`);
    return undefined;
  }
}
