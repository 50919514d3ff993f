import { isIP } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { InternalServerError } from "../../library/errors.ts";
import type { ConnectionUrl, PostgresHost } from "./connection_url.ts";

/** What `sslmode` asks for. */
export interface TlsPolicy {
  readonly mode: string;
  /** Whether a certificate that no trusted CA has signed is refused. */
  readonly verifies: boolean;
  /** The transports to try for a host, in order. `false` is plain text. */
  transportsFor(host: PostgresHost): (ConnectionOptions | false)[];
}

/** Reads the certificate files, so that a wrong path is reported before any connection is made. */
export function createTlsPolicy({ parameters }: ConnectionUrl): TlsPolicy {
  const { sslrootcert, sslcert, sslkey, sslpassword, sslnegotiation } = parameters;
  const trustsSystem = sslrootcert === "system";
  const mode = parameters.sslmode ??
    (trustsSystem ? "verify-full" : sslnegotiation === "direct" ? "require" : "prefer");
  if (mode === "disable") return { mode, verifies: false, transportsFor: () => [false] };

  const ca = trustsSystem || mode === "no-verify" ? undefined : readFile(sslrootcert, "root.crt");
  const cert = readFile(sslcert, "postgresql.crt");
  const key = cert && readFile(sslkey, "postgresql.key");
  const verifies = ca !== undefined || trustsSystem || mode.startsWith("verify");
  // Anyone can get a certificate from a public CA, so with the system's CAs the name is always checked.
  const checksName = mode === "verify-full" || ca === undefined;
  return {
    mode,
    verifies,
    transportsFor({ host, address }): (ConnectionOptions | false)[] {
      if (address.startsWith("/")) return [false];
      const tls: ConnectionOptions = {
        host,
        rejectUnauthorized: verifies,
        ...(!isIP(host) && { servername: host }),
        ...(ca && { ca }),
        ...(cert && { cert, key, passphrase: sslpassword }),
        ...(!checksName && { checkServerIdentity: () => undefined }),
      };
      return mode === "prefer" ? [tls, false] : mode === "allow" ? [false, tls] : [tls];
    },
  };
}

/** With no `path`, libpq's default file, if it is there and may be read. */
function readFile(path: string | undefined, defaultName: string): string | undefined {
  const isAllowed = (permission: Deno.PermissionDescriptor): boolean =>
    Deno.permissions.querySync(permission).state === "granted";
  try {
    if (path) return Deno.readTextFileSync(path);
    if (!isAllowed({ name: "env", variable: "HOME" })) return undefined;
    const file = `${Deno.env.get("HOME")}/.postgresql/${defaultName}`;
    return isAllowed({ name: "read", path: file }) ? Deno.readTextFileSync(file) : undefined;
  } catch {
    if (path) throw new InternalServerError(`DATABASE_URL names the file ${path}, which cannot be read`);
  }
}
