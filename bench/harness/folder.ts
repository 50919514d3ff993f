import { join } from "node:path";

/** A temporary folder that is removed at the end of its `using` block. */
export class TempFolder {
  readonly path: string = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "ndc-deno-bench-" }));

  constructor(files: Record<string, string> = {}) {
    for (const [name, text] of Object.entries(files)) this.write(name, text);
  }

  write(name: string, text: string): void {
    Deno.writeTextFileSync(join(this.path, name), text);
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.path, { recursive: true });
  }
}
