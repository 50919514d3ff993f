// The programs that serve bench/served/functions.ts.
import { stripTypeScriptTypes } from "node:module";
import { join } from "node:path";
import { TempFolder } from "./folder.ts";
import { deno, outputOf, pathOf, type Program } from "./program.ts";

export const readServedSource = (name: string): string => Deno.readTextFileSync(pathOf(`bench/served/${name}`));

/** A project that has never been served. */
export function createProject(functions: string = readServedSource("functions.ts"), config: object = {}): TempFolder {
  return new TempFolder({ "functions.ts": functions, "config.json": JSON.stringify({ strict: true, ...config }) });
}

export const BARE: Program = deno(["--no-config", pathOf("bench/served/bare.ts")]);

/** The SDK connector as JavaScript, since Node 20 runs no TypeScript. Its folder lasts as long as `stack`. */
export async function sdkConnector(stack: AsyncDisposableStack): Promise<{ name: string; program: Program }> {
  const folder = stack.use(new TempFolder({ "package.json": '{ "type": "module" }' }));
  for (const name of ["sdk", "functions"]) {
    folder.write(
      `${name}.js`,
      stripTypeScriptTypes(readServedSource(`${name}.ts`)).replace("./functions.ts", "./functions.js"),
    );
  }
  Deno.symlinkSync(pathOf("node_modules"), join(folder.path, "node_modules"), { type: "junction" });
  const version = (await outputOf({ command: "node", args: ["--version"] })).trim().slice(1);
  // At its default level the SDK logs every request, which the others do not.
  const args = ["sdk.js", "serve", "--configuration", ".", "--log-level", "warn"];
  return { name: `SDK, Node ${version}`, program: { command: "node", args, cwd: folder.path } };
}

/** `ndc-nodejs-lambda` on a file of bench/served, if NDC_LAMBDA_SDK names it. Its telemetry is off unless `env` has an endpoint. */
export function nodejsConnector(
  stack: AsyncDisposableStack,
  file: string,
  env: Record<string, string>,
): Program | undefined {
  const sdk = Deno.env.get("NDC_LAMBDA_SDK");
  if (!sdk) return undefined;
  const folder = stack.use(
    new TempFolder({
      "tsconfig.json":
        '{ "compilerOptions": { "strict": true, "target": "es2022", "module": "node16", "skipLibCheck": true } }',
      "functions.ts": readServedSource("functions.ts"),
      [file]: readServedSource(file).replace("./functions.ts", "./functions"),
    }),
  );
  Deno.mkdirSync(join(folder.path, "node_modules/@hasura"), { recursive: true });
  Deno.symlinkSync(sdk, join(folder.path, "node_modules/@hasura/ndc-lambda-sdk"));
  const tsNode = [join(sdk, "node_modules/ts-node/dist/bin.js"), "--transpile-only", "--project", "tsconfig.json"];
  const host = [
    join(sdk, "dist/src/host.js"),
    "host",
    "-f",
    file,
    "serve",
    "--configuration",
    "./",
    "--log-level",
    "warn",
  ];
  const telemetry = { OTEL_SDK_DISABLED: `${!env.OTEL_EXPORTER_OTLP_ENDPOINT}` };
  return { command: "node", args: [...tsNode, ...host], cwd: folder.path, env: { ...telemetry, ...env } };
}
