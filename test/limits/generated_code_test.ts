import assert from "node:assert/strict";
import { ROOT } from "../support/project.ts";

const PROGRAM = `
  import { CodeEmitter } from "./src/codec/emitter.ts";
  const live = () => (gc(), Deno.memoryUsage().heapUsed);
  const before = live();
  for (let i = 0; i < 400; i++) new CodeEmitter().compile(\`() => "\${i}\${"x".repeat(50_000)}"\`).value();
  console.log(String(live() - before));`;

Deno.test("generated code is freed once nothing uses it", async () => {
  const args = ["eval", "--v8-flags=--expose-gc", PROGRAM];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, cwd: ROOT, stderr: "inherit" }).output();
  const kept = Number(new TextDecoder().decode(stdout));
  assert.ok(success && kept < 5e6, `${kept} bytes of 20 MB are kept`);
});
