import type { Address } from "../server/listen.ts";
import { parseManifest } from "../manifest/read.ts";
import type { Manifest } from "../manifest/types.ts";
import type { LaunchSpec, Sandbox } from "./launch.ts";

/** Deno's flags for the configuration's `permissions`, with what the host itself needs added. */
export function permissionFlags(
  { entry, manifest, config: { jwt }, task }: LaunchSpec,
  sandbox: Sandbox,
  launchVariable: string,
): string[] {
  const pathOf = (url: URL): string => decodeURIComponent(url.pathname).replace(/^\/(?=\w:)/, "");
  const described = parseManifest(manifest);
  const database = databasePermissions(described);
  const stored = Object.keys(described.sources).map((path) =>
    pathOf(new URL(path.replace(/[%#?]/g, encodeURIComponent), entry))
  );
  const { port, host, supervisor }: Partial<Address> = task.kind === "serve" ? task.options : {};
  const needed: Record<string, string[]> = {
    read: [
      sandbox.folder,
      manifest,
      pathOf(new URL("../", sandbox.main)),
      ...packageFolders(sandbox.main).map(pathOf),
      ...stored,
      ...database.folders,
      ...database.files,
      ...packageFolders(entry).map(pathOf),
    ],
    write: database.folders,
    net: [
      ...database.hosts,
      ...(port === undefined
        ? []
        : (host ? [host] : ["::", "0.0.0.0"]).map((name) => `${name.includes(":") ? `[${name}]` : name}:${port}`)),
      ...(supervisor ? [`127.0.0.1:${supervisor.port}`] : []),
      ...(jwt?.jwksUrl ? [new URL(jwt.jwksUrl).host] : []),
    ],
    env: [launchVariable, ...database.variables, ...(jwt?.key?.valueFromEnv ? [jwt.key.valueFromEnv] : [])],
  };
  const granted: Record<string, boolean | readonly string[] | undefined> = sandbox.permissions ?? {};
  const flags = [...new Set([...Object.keys(needed), ...Object.keys(granted)])].flatMap((kind) => {
    const grant = granted[kind] ?? false;
    if (grant === true) return [`--allow-${kind}`];
    const isPath = ["read", "write", "ffi"].includes(kind);
    const listed = (grant || []).map((item) =>
      isPath && !/^(?:[\\/]|\w:)/.test(item) ? `${sandbox.root}/${item}` : item
    );
    const all = [...(needed[kind] ?? []), ...listed];
    return all.length > 0 ? [`--allow-${kind}=${all.map((item) => item.replaceAll(",", ",,")).join(",")}`] : [];
  });
  // Packages look at variables as they load. One that is not granted reads as unset, so that they still do.
  const hidden = granted.env === true ? [] : ["--ignore-env"];
  // Remote modules are vendored by now, and nothing more may be fetched.
  return [...flags, ...hidden, "--allow-import", "--cached-only"];
}

/** `ndc-deno/db` and `@mutex` work with no grant of the user's. */
function databasePermissions(
  { database, functions }: Manifest,
): Record<"variables" | "hosts" | "folders" | "files", string[]> {
  const none = { variables: [], hosts: [], folders: [], files: [] };
  if (!database && !functions.some(({ mutex }) => mutex)) return none;
  const variables = ["DATABASE_URL", "NDC_DENO_DATA_DIR", "NDC_DENO_POOL_SIZE", "PG*"];
  const text = Deno.env.get("DATABASE_URL")?.trim();
  if (!text) return { ...none, variables, folders: database ? [Deno.env.get("NDC_DENO_DATA_DIR") || ".data"] : [] };
  // As `pg` reads it: a parameter comes before the address, and a variable after.
  const url = URL.parse(text.replace(/(?<=^\w+:\/\/)[^/]*@(?=\/)/, ""));
  if (!url) return { ...none, variables };
  const parameter = (name: string): string | null => url.searchParams.get(name);
  const host = parameter("host") || url.hostname || Deno.env.get("PGHOST") || "localhost";
  const port = parameter("port") || url.port || Deno.env.get("PGPORT") || 5432;
  const files = ["sslrootcert", "sslcert", "sslkey"].flatMap((name) => parameter(name) ?? []);
  return { ...none, variables, files, hosts: /^(?:\/|%2f)/i.test(host) ? [] : [`${host}:${port}`] };
}

/** Each node_modules that a module can import from. */
function packageFolders(entry: string): URL[] {
  const depth = new URL(entry).pathname.split("/").length - 1;
  return Array.from({ length: depth }, (_, up) => new URL(`${"../".repeat(up)}node_modules`, entry));
}
