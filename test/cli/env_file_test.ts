import assert from "node:assert/strict";
import { parseEnvFile } from "../../src/process/env/parse_env_file.ts";
import { assertStops, call, giving } from "../project/support.ts";
import { TempProject } from "../support/project.ts";

const variablesOf = (text: string) => Object.fromEntries(parseEnvFile(text).variables);

Deno.test("an env file's values are read as Node reads them, with any line ends", () => {
  const lines = [
    "# Settings",
    '  # OLD="a',
    'export DEPOT="east # yard" # the old one',
    "export\tSHIFT = day # or night",
    "EMPTY=",
    "URL=postgres://u:p@db/app?ssl=true",
    "LITERAL='$HOME\\n'",
    'ESCAPED="a\\nb"',
    'PEM="first',
    "KEY=inside",
    'last"',
    'JSON={"a": "b"}',
    'NESTED="{"a":"b"}"',
    "TWICE=1",
    "TWICE=2",
  ];
  for (const end of ["\n", "\r\n", "\r"]) {
    assert.deepEqual(parseEnvFile(lines.join(end)).problems, []);
    assert.deepEqual(variablesOf(lines.join(end)), {
      DEPOT: "east # yard",
      SHIFT: "day",
      EMPTY: "",
      URL: "postgres://u:p@db/app?ssl=true",
      LITERAL: "$HOME\\n",
      ESCAPED: "a\nb",
      PEM: "first\nKEY=inside\nlast",
      JSON: '{"a": "b"}',
      NESTED: '{"a":"b"}',
      TWICE: "2",
    });
  }
});

Deno.test("a line that is skipped or may be misread is reported by its number, and never by its value", () => {
  const lines = ["A='two", "lines'", "set B=s3cret", 'C="s3cret', "D=s3cret#1", "E=${A}s3cret", "F=“s3cret”", 'G="1"'];
  const { problems } = parseEnvFile(lines.join("\n"));
  assert.deepEqual(problems.map(({ line, isError }) => [line, isError]), [
    [3, true],
    [4, true],
    [5, false],
    [6, false],
    [7, false],
  ]);
  assert.doesNotMatch(JSON.stringify(problems), /s3cret/);
  assert.deepEqual(Object.keys(variablesOf(lines.join("\n"))), ["A", "D", "E", "F", "G"]);
});

Deno.test("the environment wins over the last named file, which wins over .env beside the configuration", async () => {
  using project = new TempProject({
    "app/functions.ts": giving(`["A", "B", "C", "D"].map((name) => Deno.env.get(name) ?? "").join(" ")`),
    "app/.env": "A=dotenv\nB=dotenv\nC=dotenv\nD=dotenv\nmeant for another program",
    "first.env": Buffer.from("\ufeffHASURA_CONFIGURATION_DIRECTORY=app\r\nB=first\r\nC=first\r\n", "utf16le"),
    "last.env": "\ufeffC=last\nD=last",
  });
  const flags = ["--env-file", "first.env", "--env-file=last.env"];
  assert.equal(await call(project, "value", { D: "set" }, ...flags), "dotenv first last set");
});

Deno.test("a named env file that is missing or malformed stops any command with one line", async () => {
  using project = new TempProject({ "bad.env": "A=1\nB: 2\n", "folder/x": "" });
  await assertStops(project, ["init", "--env-file", "absent.env"], ["error: the env file absent.env does not exist\n"]);
  await assertStops(project, ["check", "--env-file", "bad.env"], ["error: bad.env:2: expected NAME=value"]);
  await assertStops(project, ["serve", "--env-file", "folder"], ["cannot read folder"]);
});
