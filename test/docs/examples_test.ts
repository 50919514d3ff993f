import assert from "node:assert/strict";
import { join } from "node:path";
import { Compiler } from "../../src/infer/compiler.ts";
import { runInference } from "../../src/project/inference/run_inference.ts";
import { openProject } from "../../src/project/project.ts";
import { formatDiagnostics } from "../../src/project/inference/report_diagnostics.ts";
import { parseSettings } from "../../src/project/config/settings.ts";
import { ROOT, TempProject } from "../support/project.ts";
import { type Block, blocksOf, filesIn, PAGES } from "./pages.ts";

const IN_PAGES = PAGES.flatMap(blocksOf);
const IN_COMMENTS = filesIn("src", ".ts").flatMap(blocksOf).filter(({ info }) => info === "ts");
const EXAMPLES = [...IN_PAGES.filter(({ info }) => info === "ts"), ...IN_COMMENTS];

const isTest = ({ code }: Block) => code.includes("Deno.test(");
/** An example that only asserts has no function to publish. */
const isScript = (block: Block) => isTest(block) || (IN_COMMENTS.includes(block) && !/^export /m.test(block.code));
const fileOf = ({ where }: Block) => `${where.replace(/\W/g, "_")}.ts`;

/** A folder in which the packages that examples import, such as zod, are installed. */
function withPackages() {
  const folder = new TempProject();
  Deno.symlinkSync(join(ROOT, "node_modules"), folder.path("node_modules"), { type: "junction" });
  return folder;
}

Deno.test("every TypeScript example passes a strict check", async (t) => {
  assert.ok(IN_COMMENTS.length > 0 && EXAMPLES.length > IN_COMMENTS.length);
  using folder = withPackages();
  await using compiler = new Compiler();
  for (const block of EXAMPLES) {
    await t.step(block.where, async () => {
      folder.write(fileOf(block), block.code + (isScript(block) ? "export function published(): void {}\n" : ""));
      const project = await openProject({ configuration: folder.dir, functions: folder.path(fileOf(block)) });
      const { diagnostics } = await runInference(project, compiler);
      assert.ok(diagnostics.length === 0, formatDiagnostics(diagnostics));
    });
  }
});

Deno.test("the example tests pass, and the examples in doc comments run", async () => {
  using folder = withPackages();
  // `console.assert` only prints.
  const strict = `console.assert = (holds) => { if (!holds) throw new Error("console.assert failed"); };`;
  const files = EXAMPLES.filter((block) => isTest(block) || IN_COMMENTS.includes(block)).map((block) => {
    folder.write(fileOf(block), strict + block.code);
    return fileOf(block);
  });
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["test", "-A", "--no-check", "--config", join(ROOT, "deno.json"), ...files],
    cwd: folder.dir,
    env: { NO_COLOR: "1", NDC_DENO_DATA_DIR: folder.path("data") },
  }).output();
  assert.ok(success, new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr));
});

Deno.test("every example of config.json is a valid configuration", () => {
  const blocks = IN_PAGES.filter(({ info }) => info === "json config");
  assert.ok(blocks.length > 0);
  for (const { code, where } of blocks) parseSettings(code, where, false);
});

Deno.test("no example escapes these checks by another spelling of its fence", () => {
  const known = ["ts", "ts ignore", "json", "json config"];
  assert.deepEqual(IN_PAGES.filter(({ info }) => /^(?:ts|typescript|json)/i.test(info) && !known.includes(info)), []);
});
