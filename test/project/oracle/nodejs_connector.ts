import { join } from "node:path";
import { Client } from "../../support/client.ts";
import { followOutput, freePort, until } from "../../support/server.ts";

/** The built `ndc-lambda-sdk` folder of hasura/ndc-nodejs-lambda, with its dependencies installed. */
export const NDC_LAMBDA_SDK = Deno.env.get("NDC_LAMBDA_SDK");

/** Serves the project in `dir` as the Node.js connector's command does: its host, under ts-node. */
export async function startNodeConnector(dir: string, env: Record<string, string>) {
  const sdk = NDC_LAMBDA_SDK!;
  Deno.mkdirSync(join(dir, "node_modules/@hasura"), { recursive: true });
  Deno.symlinkSync(sdk, join(dir, "node_modules/@hasura/ndc-lambda-sdk"));
  Deno.symlinkSync(join(sdk, "node_modules/@tsconfig"), join(dir, "node_modules/@tsconfig"));
  const port = freePort();
  const tsNode = [join(sdk, "node_modules/ts-node/dist/bin.js"), "--project", "tsconfig.json"];
  const host = [join(sdk, "dist/src/host.js"), "host", "-f", "functions.ts", "serve", "--configuration", "./"];
  const args = [...tsNode, ...host, "--host", "127.0.0.1", "--port", `${port}`];
  const child = new Deno.Command("node", { args, cwd: dir, env, stdin: "null", stdout: "piped", stderr: "piped" })
    .spawn();
  let [log, hasEnded] = ["", false];
  const ended = followOutput(child, (text) => log += text).then(() => hasEnded = true);
  const client = new Client((path, init) => fetch(`http://127.0.0.1:${port}${path}`, init));
  client.headers = { "content-type": "application/json" };
  const stop = async () => {
    if (!hasEnded) child.kill("SIGKILL");
    await ended;
  };
  const isUp = await until(async () => hasEnded || (await client.get("/health")).status === 200, "", 180_000).catch(
    () => false,
  );
  if (isUp && !hasEnded) return Object.assign(client, { [Symbol.asyncDispose]: stop });
  await stop();
  throw new Error(`The Node.js connector did not start: ${log}`);
}
