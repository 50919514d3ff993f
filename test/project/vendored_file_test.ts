// Deno's names for vendored files are no public API. This test fails when a new Deno changes them.
import assert from "node:assert/strict";
import { vendoredFile } from "../../src/project/modules/vendored_file.ts";
import { TempProject } from "../support/project.ts";
import { deno } from "./support.ts";

const PATHS = [
  "/plain/mod.ts",
  "/Upper/Case.ts",
  "/pkg@1.2.3/mod.ts",
  "/no-extension",
  "/query.ts?target=es2022",
  "/?bare",
  "/folder.ts/mod.ts",
  "/a%20b/c:d*.ts",
  `/${"LongName".repeat(8)}.ts`,
];

Deno.test("every remote module is found under the name that Deno vendors it by", async () => {
  const sourceOf = (url: string) => `export default ${JSON.stringify(url)};`;
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) => new Response(sourceOf(url), { headers: { "content-type": "application/typescript" } }),
  );
  const urls = PATHS.map((path) => `http://127.0.0.1:${server.addr.port}${path}`);
  using project = new TempProject({
    "deno.json": `{ "vendor": true, "lock": false }`,
    "main.ts": urls.map((url) => `import "${url}";`).join("\n"),
  });
  const { code, said } = await deno(project.dir, "info", "--allow-import", "main.ts");
  assert.equal(code, 0, said);
  const found = urls.map((url) => vendoredFile(url, project.path("vendor")));
  assert.deepEqual(found.map((file) => file && Deno.readTextFileSync(file)), urls.map(sourceOf));
});
