import { databasePermissions } from "../db/permissions.ts";
import type { Address } from "../server/listen.ts";
import { parseManifest } from "../manifest/read.ts";
import { formatHostPort } from "./deno_command.ts";
import type { LaunchSpec, Sandbox } from "./launch.ts";
import { LAUNCH_VARIABLE } from "./launch_variable.ts";

/** Deno's flags for the configuration's `permissions`, plus what the server itself needs. */
export function permissionFlags(
  { entry, manifest: manifestFile, config: { jwt }, task, supervisor }: LaunchSpec,
  sandbox: Sandbox,
): string[] {
  const pathOf = (url: URL): string => decodeURIComponent(url.pathname).replace(/^\/(?=\w:)/, "");
  const manifest = parseManifest(manifestFile);
  const database = databasePermissions(manifest);
  const sources = Object.keys(manifest.sources).map((path) =>
    pathOf(new URL(path.replace(/[%#?]/g, encodeURIComponent), entry))
  );
  const { port, host }: Partial<Address> = task.kind === "serve" ? task.options : {};
  const needed: Record<string, string[]> = {
    read: [
      sandbox.folder,
      manifestFile,
      pathOf(new URL("../", sandbox.main)),
      ...packageFolders(sandbox.main).map(pathOf),
      ...sources,
      ...database.folders,
      ...database.files,
      ...packageFolders(entry).map(pathOf),
    ],
    write: database.folders,
    net: [
      ...database.hosts,
      ...(port === undefined
        ? []
        : (host ? [host] : ["::", "0.0.0.0"]).map((name) => formatHostPort({ hostname: name, port }))),
      ...(supervisor ? [`127.0.0.1:${supervisor.port}`] : []),
      ...(jwt?.jwksUrl ? [new URL(jwt.jwksUrl).host] : []),
    ],
    env: [LAUNCH_VARIABLE, ...database.variables, ...(jwt?.key?.valueFromEnv ? [jwt.key.valueFromEnv] : [])],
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
  // Packages read variables as they load, so one that is not granted must read as unset, not throw.
  const hidden = granted.env === true ? [] : ["--ignore-env"];
  // Remote modules are vendored by now, and nothing more may be fetched.
  return [...flags, ...hidden, "--allow-import", "--cached-only"];
}

/** Every node_modules folder that a module can import from. */
function packageFolders(entry: string): URL[] {
  const depth = new URL(entry).pathname.split("/").length - 1;
  return Array.from({ length: depth }, (_, up) => new URL(`${"../".repeat(up)}node_modules`, entry));
}
