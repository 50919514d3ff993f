import assert from "node:assert/strict";
import { parseAllDocuments } from "yaml";
import { createDocument } from "../../src/hasura/v3/document.ts";
import { fromHml, readProvenance, toHml } from "../../src/hasura/v3/hml.ts";
import { TempProject } from "../support/project.ts";
import { libraryFiles } from "./library.ts";

const OUT = ["metadata", "--out", "out"];
const HELLO = "/** @pure */\nexport function hello(name?: string): string { return `${name}`; }\n";
const BYE = "export function bye(): boolean { return true; }\n";

const contents = (project: TempProject) =>
  Object.fromEntries([...Deno.readDirSync(project.path("out"))].map(({ name }) => [name, project.read(`out/${name}`)]));

async function run(project: TempProject, args: string[], code: number, env?: Record<string, string>) {
  const outcome = await project.cli(args, env);
  assert.equal(outcome.code, code, outcome.stderr);
  return outcome;
}

Deno.test("the output is the same wherever the project is, and holds no secret", async () => {
  using one = new TempProject(libraryFiles());
  using other = new TempProject(libraryFiles());
  const { stderr } = await run(one, OUT, 0, { HASURA_SERVICE_TOKEN_SECRET: "hunter2" });
  await run(other, OUT, 0);
  assert.deepEqual(contents(one), contents(other));
  assert.match(one.read("out/functions.hml"), /valueFromEnv: APP_FUNCTIONS_AUTHORIZATION_HEADER/);
  assert.deepEqual(
    Array.from(stderr.matchAll(/warning\[engine-fallback\]: (\S+)/g), ([, path]) => path).sort(),
    ["Board.gaps", "Board.rows", "Ring.next", "gaps()", "grid()"],
  );
  assert.doesNotMatch(stderr, /unlisted-headers/);

  const { subgraphs: [{ objects }] } = JSON.parse((await run(one, ["metadata", "--format", "json"], 0)).stdout);
  const comparable = (documents: { kind: string }[]) =>
    documents.filter(({ kind }) => !/GraphqlConfig|Link/.test(kind)).map((each) => JSON.stringify(each)).sort();
  assert.deepEqual(comparable(Object.values(contents(one)).flatMap(fromHml)), comparable(objects));
});

Deno.test("a relationship that the engine could not give its arguments is left out, with a warning", async () => {
  using project = new TempProject({
    "functions.ts": `
      export interface Book {
        /**
         * @references prizes(winner) as prizes
         * @references reviews(book) as reviews
         */
        id: number;
      }
      /** @collection */
      export const books = (): Book[] => [];
      /** @collection */
      export const prizes = (winner: number, year: number) => [{ winner, year }];
      /**
       * @collection
       * @preset reader x-hasura-user-id
       */
      export const reviews = (book: number, reader: string, stars = 1) => [{ book, reader, stars }];`,
  });
  const { stdout, stderr } = await run(project, ["metadata", "--format", "json"], 0);
  assert.match(stderr, /engine-fallback\]: Book.prizes is a relationship .* needs the argument year/);
  const relationships = JSON.parse(stdout).subgraphs[0].objects.filter(({ kind }) => kind === "Relationship");
  assert.deepEqual(relationships.map(({ definition }) => definition.name), ["reviews"]);
});

Deno.test("--check fails while the folder is out of date, and writes nothing", async () => {
  using project = new TempProject({ "functions.ts": HELLO + BYE, "out/Mine.hml": "kind: Mine\n" });
  await run(project, OUT, 0);
  await run(project, [...OUT, "--check"], 0);
  const before = contents(project);
  project.write("functions.ts", HELLO);
  const { stderr } = await run(project, [...OUT, "--check"], 1);
  assert.match(stderr, /Bye\.hml is out of date/);
  assert.match(stderr, /breaking change: the mutation bye is removed/);
  assert.deepEqual(contents(project), before);
  await run(project, OUT, 0);
  assert.deepEqual(Object.keys(contents(project)).sort(), [
    "Hello.hml",
    "Mine.hml",
    "functions-types.hml",
    "functions.hml",
  ]);
});

Deno.test("a file that was edited or is the user's own is replaced only with --force", async () => {
  using project = new TempProject({ "functions.ts": HELLO + BYE, "out/Bye.hml": "# mine\n" });
  assert.match((await run(project, OUT, 1)).stderr, /Bye\.hml has been edited, or was not written/);
  const written = project.read("out/Hello.hml");
  project.write("out/Hello.hml", `${written}# a note\n`);
  project.write("out/functions.hml", project.read("out/functions.hml").replaceAll("\n", "\r\n"));
  const { stderr } = await run(project, OUT, 1);
  assert.match(stderr, /Hello\.hml has been edited/);
  assert.doesNotMatch(stderr, /functions\.hml/);
  assert.deepEqual([project.read("out/Hello.hml"), project.read("out/Bye.hml")], [`${written}# a note\n`, "# mine\n"]);
  await run(project, [...OUT, "--force"], 0);
  assert.equal(project.read("out/Hello.hml"), written);
});

Deno.test("an edit that is not valid metadata is reported like any other", async () => {
  using project = new TempProject({ "functions.ts": HELLO });
  const kinds = ["ObjectType", "Relationship", "DataConnectorLink", "Command"];
  project.write(
    "out/Hello.hml",
    kinds.map((kind) => `---\nkind: ${kind}\ndefinition: { graphql: {} }\n`).join("") + "---\na: *b\n",
  );
  assert.match((await run(project, OUT, 1)).stderr, /Hello\.hml has been edited/);
  await run(project, [...OUT, "--force"], 0);
});

Deno.test("what is removed or narrowed is a breaking change, and what is added or widened is not", async () => {
  const source = (row: string, roles: string, parameters: string, result: string, genres: string) => `
    type Genre = ${genres};
    interface Row { ${row} }
    /** @pure
     * @roles ${roles} */
    export function find(genre: Genre, ${parameters}): ${result} { throw 1; }`;
  const wide = source("a: string; b: string; c: string", "x, y", "p?: string, q?: string", "Row", '"n" | "p" | "q"');
  const narrow = source("a: string; b?: string", "x", "p: string", "Row | null", '"n" | "p"');
  using project = new TempProject();
  const breaks = async (text: string) => {
    project.write("functions.ts", text);
    return Array.from((await run(project, OUT, 0)).stderr.matchAll(/breaking change: (.*)/g), ([, line]) => line)
      .sort();
  };
  await breaks(narrow);
  assert.deepEqual(await breaks(wide), []);
  assert.deepEqual(
    await breaks(wide.replace("@pure", "@pure\n * @preset p x-hasura-p").replace("a: s", "\n/** @roles x */\na: s")),
    [
      "access of y to the field Row.a is removed",
      "the choice by x of the argument p of the query find is removed",
      "the choice by y of the argument p of the query find is removed",
    ].sort(),
  );
  await breaks(wide);
  assert.deepEqual(await breaks(narrow.replace("p: string", "p: string, r: number")), [
    "the argument p of the query find changes from String to String!",
    "the argument q of the query find is removed",
    "the argument r of the query find is new and required",
    "the field Row.b changes from String! to String",
    "the field Row.c is removed",
    "the query find changes from Row! to Row",
    "the role y is removed",
    'the value "q" of Genre is removed',
  ]);
});

Deno.test("any description stays text in YAML 1.1 and 1.2", async () => {
  const texts = [
    ...["no", "on", "~", "null", "1e3", "0o17", "0x1F", "1_000", "12:30", "2024-01-01", "<<", "=", "", " a ", "\ta"],
    ...[
      "a\n---\nkind: Command",
      "a\n...\n",
      "---",
      "# a",
      "a: b",
      "*a",
      "&a",
      "!a",
      "%a",
      "'\"\\",
      "a\r\nb",
      "\n a\n\n",
    ],
    ...["a\u0085b", "a\u2028b", "a\u2029b", "\ufeffa", "\0\x1b\x7f\x9f\uffff", "😀", "{{A}} ${A}"],
  ];
  for (const text of texts) {
    const documents = [createDocument("ScalarType", { description: text, [text]: [text] })];
    const hml = await toHml(documents, "functions");
    assert.deepEqual(await readProvenance(hml), { link: "functions", isEdited: false });
    // deno-lint-ignore no-control-regex
    assert.doesNotMatch(hml, /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufeff\uffff]/, JSON.stringify(text));
    for (const version of ["1.1", "1.2"] as const) {
      assert.deepEqual(parseAllDocuments(hml, { version }).map((each) => each.toJS()), documents);
    }
  }
});

Deno.test("--auth writes the AuthConfig of the jwt key, beside the link's files", async () => {
  using project = new TempProject({ "functions.ts": HELLO });
  assert.match((await run(project, [...OUT, "--auth"], 1)).stderr, /needs the "jwt" key/);
  const jwt = { key: { algorithm: "HS256", valueFromEnv: "JWT_KEY" }, audience: "moves", cookie: "token" };
  project.write("config.json", JSON.stringify({ jwt }));
  await run(project, [...OUT, "--auth"], 0, { JWT_KEY: "hunter2" });
  await run(project, OUT, 0);
  assert.deepEqual(fromHml(project.read("out/auth-config.hml"))[0]!.definition.mode.jwt, {
    key: { fixed: { algorithm: "HS256", key: { valueFromEnv: "JWT_KEY" } } },
    tokenLocation: { type: "Cookie", name: "token" },
    claimsConfig: { namespace: { claimsFormat: "Json", location: "/claims.jwt.hasura.io" } },
    audience: ["moves"],
    allowedSkew: 0,
  });
  assert.deepEqual(fromHml(project.read("out/auth-config.hml"))[0]!.definition.alternativeModes, [
    { identifier: "anonymous", config: { noAuth: { role: "anonymous", sessionVariables: {} } } },
  ]);
  assert.deepEqual(fromHml(project.read("out/functions.hml"))[0]!.definition.argumentPresets[0].value.httpHeaders, {
    forward: ["cookie"],
    additional: { "x-hasura-role": { sessionVariable: "x-hasura-role" } },
  });
  assert.match((await run(project, ["metadata", "--auth", "--format", "json"], 1)).stderr, /JWT_KEY, which is not set/);
  project.write("config.json", JSON.stringify({ jwt: { key: { algorithm: "ES512", valueFromEnv: "JWT_KEY" } } }));
  assert.match((await run(project, [...OUT, "--auth"], 1)).stderr, /does not start with an ES512 key/);
});

Deno.test("unlisted response headers are a warning, which --strict makes fatal before anything is written", async () => {
  using project = new TempProject({
    "functions.ts": `import type { Context } from "ndc-deno";
      /** @responseheaders */
      export function login(ctx: Context): void {}`,
  });
  await run(project, [...OUT, "--strict"], 1);
  assert.throws(() => contents(project), Deno.errors.NotFound);
  assert.match((await run(project, OUT, 0)).stderr, /warning\[unlisted-headers\]: login/);
});

Deno.test("a session header cannot be forwarded from the client", async () => {
  const config = JSON.stringify({ metadata: { forwardHeaders: ["X-Hasura-User-Id"] } });
  using project = new TempProject({ "functions.ts": HELLO, "config.json": config });
  assert.match((await run(project, OUT, 1)).stderr, /a client could choose its session/);
});
