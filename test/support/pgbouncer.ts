import { existsSync } from "node:fs";
import type { PostgresServer } from "./postgres.ts";
import { TempProject } from "./project.ts";
import { freePort, until } from "./server.ts";

/** The program that PGBOUNCER_BIN names, or else Debian's. Tests that need it are skipped without it. */
export const PGBOUNCER = Deno.env.get("PGBOUNCER_BIN") || ["/usr/sbin/pgbouncer"].find((path) => existsSync(path));

/** PgBouncer in transaction mode on loopback, with `size` connections to `postgres`. */
export async function startPgBouncer(postgres: PostgresServer, size: number) {
  await using stack = new AsyncDisposableStack();
  const port = freePort();
  const folder = stack.use(
    new TempProject({
      "pgbouncer.ini": [
        "[databases]",
        `* = host=127.0.0.1 port=${postgres.port} user=postgres`,
        "[pgbouncer]",
        "listen_addr = 127.0.0.1",
        `listen_port = ${port}`,
        "unix_socket_dir =",
        "auth_type = any",
        "pool_mode = transaction",
        `default_pool_size = ${size}`,
      ].join("\n"),
    }),
  );
  Deno.chmodSync(folder.dir, 0o755);
  const child = new Deno.Command(PGBOUNCER!, {
    // It refuses to run as root.
    args: [...Deno.uid() === 0 ? ["--user=nobody"] : [], folder.path("pgbouncer.ini")],
    stdin: "null",
    stderr: "null",
  }).spawn();
  stack.defer(async () => (child.kill("SIGKILL"), void await child.status));
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  await until(() => postgres.query("select 1", url), "PgBouncer to start");
  return Object.assign(stack.move(), { url });
}
