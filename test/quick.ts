// The quick tier: every test file that starts no server, Postgres, browser or command line, except the fuzzer's and
// the limits'. Arguments go to `deno test`.
import { importsOf, readSource, sourceFiles } from "./imports.ts";
import { ROOT } from "./support/project.ts";

const STARTS_PROCESS = /\b(?:CLI|PostgresServer|Server\.start|new Server|Deno\.Command|browserTest)\b|\.cli\(/;

const LARGE_INPUTS = /^test\/(?:fuzz|limits)\//;

const FILES = new Set(sourceFiles("test"));

/** A file and the test modules that it imports. test/support/ only offers the means to start a process. */
function withImports(file: string) {
  const found = new Set([file]);
  for (const each of found) {
    for (const { to } of importsOf(each)) if (FILES.has(to) && !to.startsWith("test/support/")) found.add(to);
  }
  return [...found];
}

const quick = [...FILES].filter((file) =>
  file.endsWith("_test.ts") && !LARGE_INPUTS.test(file) &&
  !withImports(file).some((each) => STARTS_PROCESS.test(readSource(each)))
);
const args = ["test", "-A", "--no-check", "--parallel", "--reporter=dot", ...Deno.args, ...quick];
Deno.exit((await new Deno.Command(Deno.execPath(), { args, cwd: ROOT }).spawn().status).code);
