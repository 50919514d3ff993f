// A worker's main module. PGlite blocks the thread that calls it, which must not be the server's.
import { type Extension, PGlite } from "@electric-sql/pglite";
import { messageOf } from "../../base/describe.ts";
import type { TextResult } from "../connection/backend.ts";

export type EmbeddedRequest =
  | { readonly kind: "open"; readonly folder: string; readonly waitMs: number }
  | { readonly kind: "query"; readonly text: string; readonly values: readonly (string | null)[] }
  | { readonly kind: "describe"; readonly text: string }
  | { readonly kind: "close" };

export type EmbeddedReply = {
  readonly results?: readonly TextResult[];
  readonly parameterTypes?: readonly number[];
  readonly error?: { readonly message: string; readonly severity?: string; readonly code?: string };
};

/** The name versions the data folder's layout. */
const DATA = "postgres-v1";

const EMSCRIPTEN_ENOSPC = 51;

let database: PGlite;
let lock: Deno.FsFile;
let raw: Record<number, (text: string) => string>;

/** The OS releases the lock when its holder exits, so it is never stale. */
async function takeLock(folder: string, waitMs: number): Promise<void> {
  Deno.mkdirSync(folder, { recursive: true });
  // Only git-ignore a folder that holds nothing else.
  if (Array.from(Deno.readDirSync(folder)).length === 0) Deno.writeTextFileSync(`${folder}/.gitignore`, "*\n");
  lock = Deno.openSync(`${folder}/lock`, { write: true, create: true });
  for (const end = Date.now() + waitMs; !lock.tryLockSync(true);) {
    if (Date.now() > end) {
      throw new Error(
        `another process has the embedded database in ${folder} open, and did not release it within ${waitMs} ms. Stop it, give this one its own NDC_DENO_DATA_DIR, or share Postgres through DATABASE_URL`,
      );
    }
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

/**
 * When Postgres aborts, as after a PANIC on a full disk, PGlite swallows the exception and loops for ever. So the
 * failure is sent from inside the abort, and the parent then ends this worker.
 */
function start(folder: string): Promise<PGlite> {
  let reason: string | undefined;
  const onStderr = (line: string): boolean => {
    reason = /\b(?:PANIC|FATAL): +(.*)/.exec(line)?.[1] ?? reason;
    return false;
  };
  const onAbort = (): void => port.postMessage(JSON.stringify({ error: { message: reason ?? "Postgres aborted" } }));
  const crashes: Extension = {
    name: "crashes",
    setup: (_, options) => Promise.resolve({ emscriptenOpts: { ...options, onAbort } }),
  };
  return PGlite.create(folder, { onStderr, extensions: { crashes } }).catch((error) => {
    // PGlite's own errors do not say why it could not start.
    throw new Error(reason ?? (error?.errno === EMSCRIPTEN_ENOSPC ? "No space left on device" : messageOf(error)));
  });
}

async function open(folder: string, waitMs: number): Promise<void> {
  await takeLock(folder, waitMs);
  const [data, draft] = [`${folder}/${DATA}`, `${folder}/${DATA}.new`];
  const names = Array.from(Deno.readDirSync(folder), (entry) => entry.name);
  if (!names.includes(DATA)) {
    // Renamed only when complete, so a kill during the first start leaves no partial database.
    if (names.includes(`${DATA}.new`)) Deno.removeSync(draft, { recursive: true });
    await (await start(draft)).close();
    Deno.renameSync(draft, data);
  }
  database = await start(data);
  await database.exec("set timezone = 'UTC'");
}

async function query(text: string, values: readonly (string | null)[]): Promise<TextResult[]> {
  const known = Object.keys({ ...database.parsers, ...database.serializers });
  if (!raw || known.length > Object.keys(raw).length) raw = Object.fromEntries(known.map((oid) => [oid, String]));
  const options = { rowMode: "array", parsers: raw, serializers: raw } as const;
  const results = values.length > 0
    ? [await database.query(text, [...values], options)]
    : await database.exec(text, options);
  // Not `affectedRows`, which is cumulative over a multi-statement text.
  return results.map(({ fields, rows, rowCount, command }) => ({ fields, rows, rowCount, command }) as TextResult);
}

async function handle(request: EmbeddedRequest): Promise<EmbeddedReply> {
  try {
    if (request.kind === "query") return { results: await query(request.text, request.values) };
    if (request.kind === "describe") {
      const { queryParams } = await database.describeQuery(request.text);
      return { parameterTypes: queryParams.map(({ dataTypeID }) => dataTypeID) };
    }
    if (request.kind === "open") await open(request.folder, request.waitMs);
    else await database.close().finally(() => lock.close());
    return {};
  } catch (error) {
    const fields = Object.entries(error as object).filter(([key, value]) =>
      typeof value === "string" && key !== "query" && key !== "name"
    );
    return { error: { ...Object.fromEntries(fields), message: messageOf(error) } };
  }
}

// Standard output may be the channel to the parent.
console.log = console.info = console.debug = console.error;
const port = self as unknown as { onmessage: (event: MessageEvent<string>) => void; postMessage(reply: string): void };
let last = Promise.resolve();
port.onmessage = ({ data }) => {
  last = last.then(async () => port.postMessage(JSON.stringify(await handle(JSON.parse(data)))));
};
