import assert from "node:assert/strict";
import { ENGINE, Engine } from "../support/engine.ts";
import { CLI, TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { requestOf } from "./curl.ts";
import { blocksOf } from "./pages.ts";

const BLOCKS = blocksOf("docs/tutorial.md");
const codeOf = (kind: string) => BLOCKS.filter(({ info }) => info === kind).map(({ code }) => code);

/** The command that begins so, as the words after `npx PROGRAM`, and the block below it. */
function step(start: string) {
  const at = BLOCKS.findIndex(({ code }) => code.startsWith(start));
  assert.ok(at >= 0, start);
  const { code } = BLOCKS[at];
  const args = Array.from(code.matchAll(/'([^']*)'|\S+/g), ([word, quoted]) => quoted ?? word).slice(2);
  return { code, args, shown: BLOCKS[at + 1].code };
}

Deno.test("the tutorial's commands give what it shows", async (t) => {
  // As `npm init` writes it.
  using project = new TempProject({ "package.json": '{ "type": "commonjs" }' });
  assert.equal((await project.cli(["init"])).code, 0);
  project.write("functions/index.ts", codeOf("ts").join("\n"));
  project.write("functions/index.test.ts", codeOf("ts ignore")[0]);

  await t.step("the query", async () => {
    const { args, shown } = step("npx ndc-deno call fine");
    const { stdout, stderr } = await project.cli(args);
    assert.equal(stdout, shown, stderr);
  });

  await t.step("the mutation", async () => {
    const { args, shown } = step("npx ndc-deno call borrow");
    const { code, stderr } = await project.cli(args);
    assert.deepEqual([code, stderr], [1, shown]);
  });

  await t.step("the collection, the console and GraphQL", async () => {
    await using server = await Server.start(project, { args: [...CLI, "dev"] });
    const { code, shown } = step("curl");
    assert.deepEqual((await server.send(...requestOf(code))).body, JSON.parse(shown));
    assert.match(await (await fetch(`${server.url}/console`)).text(), /<!doctype html>/i);
    if (!ENGINE) return;
    await using engine = await Engine.start([server]);
    const { body } = await engine.graphql(codeOf("graphql")[0]);
    assert.deepEqual(body, { data: { fine: 100, books: [{ title: "Tides" }] } });
  });

  await t.step("the test", async () => {
    // Checking Node's and the product's types would take longer than all the rest.
    const options = { args: [...step("npx deno test").args, "--no-check"], cwd: project.dir };
    const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), options).output();
    assert.ok(success, new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr));
  });

  await t.step("the metadata", async () => {
    const { code, stderr } = await project.cli(step("npx ndc-deno metadata").args);
    assert.equal(code, 0, stderr);
    assert.match(project.read("metadata/Books.hml"), /kind: Model/);
  });
});
