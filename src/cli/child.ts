// The main module of the process that runs the user's functions. `process/launch.ts` starts it.
import { exitWithError } from "../base/cli_error.ts";
import { importMapped } from "../base/import_map.ts";
import { lazy } from "../base/lazy.ts";
import { parseManifest } from "../manifest/read.ts";
import { LAUNCH_VARIABLE } from "../process/launch_variable.ts";
import type { LaunchSpec } from "../process/launch.ts";
import { trapExit } from "../process/lifecycle.ts";
import { runServer } from "../process/serve_task.ts";

async function main(): Promise<void> {
  const launch: LaunchSpec = JSON.parse(Deno.env.get(LAUNCH_VARIABLE)!);
  Deno.env.delete(LAUNCH_VARIABLE);
  const { task, config, supervisor } = launch;
  const parent = launch.hasParentPipe ? { ...await waitForStart(launch), supervisor } : undefined;
  const manifest = parseManifest(launch.manifest);
  const entry = new URL(launch.entry);
  if (task.kind === "serve") return await runServer(manifest, entry, config, task.options, parent);

  {
    using trap = trapExit((message, stack) => console.error("error: %s\n%s", message, stack));
    void parent?.stopped.then(() => {
      trap[Symbol.dispose]();
      Deno.exit(1);
    });
    if (task.kind === "events") {
      const events = await lazy<typeof import("../events/commands.ts")>(import.meta, "../events/commands.ts");
      await events.runEventCommand(task.command, manifest, entry, config.events);
    } else if (task.kind === "mcp") {
      const { runMcpTask } = await lazy<typeof import("./mcp_task.ts")>(import.meta, "./mcp_task.ts");
      await runMcpTask(manifest, entry, config, task);
    } else {
      const { runCall } = await lazy<typeof import("./call_task.ts")>(import.meta, "./call_task.ts");
      await runCall(manifest, entry, config, task);
    }
  }
  Deno.exit(0);
}

async function waitForStart({ preload = [] }: LaunchSpec): Promise<{ stopped: Promise<unknown> }> {
  // A failure recurs when the functions import the same module, and is reported there.
  await Promise.allSettled(preload.map((name) => importMapped(name)));
  const byte = new Uint8Array(1);
  if (await Deno.stdin.read(byte) === null) Deno.exit(0);
  return { stopped: Deno.stdin.read(byte).catch(() => null) };
}

await main().catch(exitWithError);
