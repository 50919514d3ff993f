import pg from "pg";

/** A cancel that arrives between two statements does nothing, so it is repeated. */
const [ATTEMPTS, PAUSE_MS] = [20, 100];

/** What `pg` has and its declarations lack. */
type Keyed = pg.PoolClient & { host: string; port: number; processID: number; secretKey: number };
interface Wire extends pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  cancel(process: number, key: number): void;
}

/**
 * Stops a client's statements, which Postgres would finish even for a closed connection, and then closes it. The
 * protocol's cancel request needs no free connection, and a pooler passes it to the right process.
 */
export async function cancelRunningStatements(client: pg.PoolClient, isRunning: () => boolean): Promise<void> {
  const { host, port, processID, secretKey } = client as Keyed;
  for (let attempt = 0; attempt < ATTEMPTS && isRunning(); attempt++) {
    const wire = new pg.Connection() as Wire;
    wire.on("error", () => {}).on("connect", () => wire.cancel(processID, secretKey));
    if (host.startsWith("/")) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, host);
    // A far server may need longer than the pause to be reached.
    setTimeout(() => wire.stream.destroy(), ATTEMPTS * PAUSE_MS);
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
  client.connection.stream.destroy();
}
