import { pathToFileURL } from "node:url";
import { toServeOptions } from "../../src/cli/serve_flags.ts";
import { hasFatalDiagnostics } from "../../src/manifest/diagnostics/diagnostic.ts";
import { createApp } from "../../src/app/create_app.ts";
import type { RuntimeConfig } from "../../src/runtime/config.ts";
import { createHandler, type HandlerOptions } from "../../src/server/handler.ts";
import { ensureInference, manifestFile } from "../../src/project/inference/inference_cache.ts";
import { openProject } from "../../src/project/project.ts";
import { formatDiagnostics } from "../../src/project/inference/report_diagnostics.ts";
import { createLogger } from "../../src/telemetry/log.ts";
import { Client } from "./client.ts";
import { TempProject } from "./project.ts";

export interface InProcessOptions extends RuntimeConfig, Partial<HandlerOptions> {
  /** Whether requests count as coming from loopback. */
  local?: boolean;
}

/**
 * Serves the source of a functions file with no socket. `module` is that file as it was imported, so a test can look
 * at its exported state, and `lines` is the log.
 */
export async function serveSource(source: string, { local = true, ...options }: InProcessOptions = {}) {
  using files = new TempProject({ "functions.ts": source });
  const project = await openProject({ configuration: files.dir });
  const { diagnostics } = await ensureInference(project);
  if (hasFatalDiagnostics(diagnostics, false)) throw new Error(formatDiagnostics(diagnostics));
  const manifest = JSON.parse(Deno.readTextFileSync(manifestFile(project.cache)));
  const entry = pathToFileURL(project.entry);
  const lines: Record<string, unknown>[] = [];
  const log = createLogger({ level: "debug", pretty: false, write: (line) => lines.push(JSON.parse(line)) });
  const app = await createApp({ manifest, entry, config: options, log });
  const handler = await createHandler(app, { ...toServeOptions({}), ...options });
  const connection = {
    remoteAddr: { transport: "tcp", hostname: local ? "127.0.0.1" : "203.0.113.9", port: 1 },
  } as const;
  const client = new Client((path, init) => handler(new Request(`http://localhost${path}`, init), connection));
  return Object.assign(client, {
    app,
    handler: (request: Request) => handler(request, connection),
    lines,
    diagnostics,
    manifest,
    entry,
    module: await import(entry.href),
  });
}
