// The main module of the process that runs the user's functions. `process/launch.ts` starts it.
import { lazy } from "../base/lazy.ts";
import { parseManifest } from "../manifest/read.ts";
import { LAUNCH_VARIABLE } from "../process/deno_command.ts";
import type { LaunchSpec } from "../process/launch.ts";
import { runServer } from "../process/serve_task.ts";
import { exitWithError } from "../base/cli_error.ts";

async function main(): Promise<void> {
  const launch: LaunchSpec = JSON.parse(Deno.env.get(LAUNCH_VARIABLE)!);
  Deno.env.delete(LAUNCH_VARIABLE);
  let stop = (): void => Deno.exit(0);
  if (launch.hasParentPipe) {
    // A failure recurs when the functions import the same module, and is reported there.
    await Promise.allSettled(launch.preload?.map((name) => import(name)) ?? []);
    const byte = new Uint8Array(1);
    if (await Deno.stdin.read(byte) === null) stop();
    void Deno.stdin.read(byte).catch(() => null).then(() => stop());
  }
  const manifest = parseManifest(launch.manifest);
  const { task, config, supervisor } = launch;
  const entry = new URL(launch.entry);
  if (task.kind === "serve") return void (stop = await runServer(manifest, entry, config, task.options, supervisor));
  if (task.kind === "events") {
    const events = await lazy<typeof import("../events/commands.ts")>(import.meta, "../events/commands.ts");
    await events.runEventCommand(task.command, manifest, entry, config.events);
    Deno.exit(0);
  }
  const { runCall } = await lazy<typeof import("./call_task.ts")>(import.meta, "./call_task.ts");
  await runCall(manifest, entry, config, task);
}

await main().catch(exitWithError);
