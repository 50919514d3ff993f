import type { Manifest } from "../manifest/types.ts";
import type { Launch, Sandbox } from "./launch.ts";

/** Deno's flags for the configuration's `permissions`, with what the host itself needs added. */
export function permissionFlags(
  { entry, manifest, behaviour: { jwt }, task }: Launch,
  sandbox: Sandbox,
  launchVariable: string,
): string[] {
  const pathOf = (url: URL): string => decodeURIComponent(url.pathname).replace(/^\/(?=\w:)/, "");
  const described: Manifest = JSON.parse(Deno.readTextFileSync(manifest));
  const database = databaseNeeds(described);
  const stored = Object.keys(described.sources).map((path) =>
    pathOf(new URL(path.replace(/[%#?]/g, encodeURIComponent), entry))
  );
  const { port, host } = task.kind === "serve" ? task.options : { port: undefined, host: undefined };
  const needed: Record<string, string[]> = {
    read: [
      sandbox.folder,
      manifest,
      pathOf(new URL("../", sandbox.main)),
      ...packageFolders(sandbox.main).map(pathOf),
      ...stored,
      ...database.folders,
      ...packageFolders(entry).map(pathOf),
    ],
    write: database.folders,
    net: [
      ...database.hosts,
      ...(port === undefined
        ? []
        : (host ? [host] : ["::", "0.0.0.0"]).map((name) => `${name.includes(":") ? `[${name}]` : name}:${port}`)),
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
function databaseNeeds({ database, functions }: Manifest): { variables: string[]; hosts: string[]; folders: string[] } {
  if (!database && !functions.some(({ mutex }) => mutex)) return { variables: [], hosts: [], folders: [] };
  const url = URL.parse(Deno.env.get("DATABASE_URL")?.trim() ?? "");
  return {
    variables: ["DATABASE_URL", "NDC_DENO_DATA_DIR", "NDC_DENO_POOL_SIZE", "PG*"],
    hosts: url?.hostname ? [`${url.hostname}:${url.port || 5432}`] : [],
    folders: database && !url ? [Deno.env.get("NDC_DENO_DATA_DIR") || ".data"] : [],
  };
}

/** Each node_modules that a module can import from. */
function packageFolders(entry: string): URL[] {
  const depth = new URL(entry).pathname.split("/").length - 1;
  return Array.from({ length: depth }, (_, up) => new URL(`${"../".repeat(up)}node_modules`, entry));
}
