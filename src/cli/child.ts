// The main module of the process that runs the user's functions. `project/launch.ts` starts it.
import { serve } from "../server/serve.ts";
import { lazy } from "../base/lazy.ts";
import { parseManifest } from "../manifest/read.ts";
import { LAUNCH_VARIABLE, type LaunchSpec } from "../process/launch.ts";
import { exitWithError } from "../base/cli_error.ts";

async function main(): Promise<void> {
  const launch: LaunchSpec = JSON.parse(Deno.env.get(LAUNCH_VARIABLE)!);
  Deno.env.delete(LAUNCH_VARIABLE);
  let stop = (): void => Deno.exit(0);
  if (launch.tethered) {
    // A failure shows again when the functions import the same module, and is reported there.
    await Promise.allSettled(launch.preload?.map((name) => import(name)) ?? []);
    const byte = new Uint8Array(1);
    if (await Deno.stdin.read(byte) === null) stop();
    void Deno.stdin.read(byte).catch(() => null).then(() => stop());
  }
  const manifest = parseManifest(launch.manifest);
  const { task, config: behaviour } = launch;
  const entry = new URL(launch.entry);
  if (task.kind === "serve") return void (stop = await serve(manifest, entry, behaviour, task.options));
  if (task.kind === "events") {
    const { runEventCommand } = await lazy<typeof import("../events/commands.ts")>(
      import.meta,
      "../events/commands.ts",
    );
    await runEventCommand(task.command, manifest, entry, behaviour.events);
    Deno.exit(0);
  }
  const { runCall } = await lazy<typeof import("./call_task.ts")>(import.meta, "./call_task.ts");
  await runCall(manifest, entry, behaviour, task);
}

await main().catch(exitWithError);
