import assert from "node:assert/strict";
import { ENGINE, Engine } from "../support/engine.ts";
import { PostgresServer } from "../support/postgres.ts";
import { CLI, TempProject } from "../support/project.ts";
import { Server, until } from "../support/server.ts";
import { requestOf } from "./curl.ts";
import { blocksOf } from "./pages.ts";

const BLOCKS = blocksOf("docs/tutorial.md");
const codeOf = (kind: string) => BLOCKS.filter(({ info }) => info === kind).map(({ code }) => code);
const CURLS = BLOCKS.flatMap(({ code }, i) =>
  code.startsWith("curl") ? { code, shown: JSON.parse(BLOCKS[i + 1].code) } : []
);

/** The words of the tutorial's command that begins so, after `npx PROGRAM`. */
function argsOf(start: string) {
  const line = codeOf("sh").join("").split("\n").find((line) => line.startsWith(start));
  return line?.split(" ").slice(2) ?? assert.fail(start);
}

async function run(program: string, args: string[], cwd: string) {
  const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd }).output();
  assert.ok(success, new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trim();
}

Deno.test("the tutorial's commands give what it shows", async (t) => {
  // As `npm init` writes it.
  using project = new TempProject({ "package.json": '{ "type": "commonjs" }' });
  assert.equal((await project.cli(["init"])).code, 0);
  const [hello, books, borrow, withToken] = CURLS;
  const send = async (server: Server, code: string) => (await server.send(...requestOf(code))).body;

  await t.step("GraphQL and the console under dev", async () => {
    await using server = await Server.start(project, { args: [...CLI, "dev"] });
    assert.deepEqual(await send(server, hello.code), hello.shown);
    assert.match(await (await fetch(`${server.url}/console`)).text(), /<!doctype html>/i);
    project.write("functions/index.ts", codeOf("ts")[0]);
    assert.deepEqual(await until(() => send(server, books.code).then((body) => body.data && body)), books.shown);
    assert.deepEqual(await send(server, borrow.code), borrow.shown);
    assert.match((await send(server, borrow.code)).errors[0].message, /That book is not on the shelf/);
    assert.match((await send(server, borrow.code.replace("{ title }", "{ borrower }"))).errors[0].message, /borrower/);
    if (!ENGINE) return;
    await using engine = await Engine.start([server]);
    assert.deepEqual((await engine.graphql(JSON.parse(requestOf(books.code)[1].body).query)).body, books.shown);
  });

  await t.step("the test", async () => {
    project.write("functions/index.test.ts", codeOf("ts ignore")[0]);
    // Checking Node's and the product's types would take longer than all the rest.
    await run(Deno.execPath(), [...argsOf("npx deno test"), "--no-check"], project.dir);
  });

  await t.step("the build, on Postgres and with a token", async () => {
    await using postgres = await PostgresServer.start({ fsync: "off" });
    project.write("config.json", codeOf("json config")[0]);
    project.write(".env", codeOf("ini").join("").replace(/postgres:.*/, postgres.url()));
    project.write("token.mjs", codeOf("js")[0]);
    const { code, stderr } = await project.cli(argsOf("npx ndc-deno build"));
    assert.equal(code, 0, stderr);
    await using server = await Server.start(project, { args: argsOf("npx deno run") });
    const token = await run(Deno.execPath(), ["run", "-A", "--env-file=.env", "token.mjs"], project.dir);
    assert.equal((await send(server, borrow.code)).data, undefined);
    assert.deepEqual(await send(server, withToken.code.replace("$TOKEN", token)), withToken.shown);
    assert.deepEqual(await postgres.query("select borrower from books where title = 'Dunes'"), [{ borrower: "ada" }]);
  });

  await t.step("the metadata", async () => {
    const { code, stderr } = await project.cli(["metadata", "--out", "metadata"]);
    assert.equal(code, 0, stderr);
    assert.match(project.read("metadata/Books.hml"), /kind: Model/);
  });
});
