// The official conformance suite's scenarios for a server that has only tools. docs/mcp.md names those left out.
import assert from "node:assert/strict";
import { join } from "node:path";
import { serveSource } from "../../support/in_process.ts";
import { installedPackages } from "../../support/packages.ts";
import { TempProject } from "../../support/project.ts";

const SCENARIOS = {
  "2025-11-25": [
    "server-initialize",
    "ping",
    "tools-list",
    "tools-call-simple-text",
    "tools-call-error",
    "dns-rebinding-protection",
  ],
  "2026-07-28": [
    "server-stateless",
    "tools-list",
    "tools-call-simple-text",
    "tools-call-error",
    "dns-rebinding-protection",
    "caching",
    "http-header-validation",
  ],
};

/** Checks within those scenarios that need prompts, resources, elicitation, logging or a client's capability. */
const INAPPLICABLE = /-(?:prompts|resources)-|(?:undeclared|missing)-capability|requests-on-stream|without-loglevel/;

Deno.test("the official conformance suite", async (t) => {
  const packages = await installedPackages(new URL("./packages/", import.meta.url));
  const app = await serveSource(
    `
    import { Conflict } from "ndc-deno";
    /** @pure */ export function test_simple_text(): string { return "This is a simple text response for testing."; }
    export function test_error_handling(): void { throw new Conflict("This tool intentionally returns an error for testing"); }`,
    { mcp: true },
  );
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, app.handler);
  const suite = [
    ...["run", "-A", "--no-lock", "--node-modules-dir=manual"],
    "node_modules/@modelcontextprotocol/conformance/dist/index.js",
  ];

  for (const [version, scenarios] of Object.entries(SCENARIOS)) {
    await t.step(version, async () => {
      using results = new TempProject();
      const url = `http://127.0.0.1:${server.addr.port}/mcp`;
      const args = [
        ...suite,
        "server",
        "--url",
        url,
        "--spec-version",
        version,
        "--suite",
        "all",
        "--timeout",
        "20000",
        "-o",
        results.dir,
      ];
      const { stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: packages }).output();
      const folders = [...Deno.readDirSync(results.dir)].map(({ name }) => name);
      const failures = scenarios.flatMap((scenario) => {
        const folder = folders.find((name) => new RegExp(`^server-${scenario}-\\d`).test(name));
        assert.ok(folder, `${scenario} did not run: ${folders} ${new TextDecoder().decode(stderr)}`);
        const checks: Record<string, string>[] = JSON.parse(results.read(join(folder, "checks.json")));
        assert.ok(checks.some(({ status }) => status === "SUCCESS"), `${scenario} checked nothing`);
        return checks.filter(({ id, status }) => status === "FAILURE" && !INAPPLICABLE.test(id!))
          .map(({ id, errorMessage }) => `${scenario} ${id}: ${errorMessage}`);
      });
      assert.deepEqual(failures, []);
    });
  }
});
