import pg from "pg";

/** A cancel that arrives between two statements does nothing, so it is repeated. */
const [ATTEMPTS, PAUSE_MS] = [20, 100];

/** Private members of `pg`; test/db/pg_internals_test.ts checks them. */
type ClientWithKey = pg.Client & { host: string; port: number; processID: number; secretKey: number };
interface Wire extends pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  cancel(process: number, key: number): void;
}

/**
 * Cancels a client's statements, which Postgres would finish even after a disconnect, then closes it.
 * A CancelRequest needs no free connection, and poolers forward it.
 */
export async function cancelRunningStatements(client: pg.Client, isRunning: () => boolean): Promise<void> {
  const { host, port, processID, secretKey } = client as ClientWithKey;
  for (let attempt = 0; attempt < ATTEMPTS && isRunning(); attempt++) {
    const wire = new pg.Connection() as Wire;
    wire.on("error", () => {}).on("connect", () => wire.cancel(processID, secretKey));
    if (host.startsWith("/")) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, host);
    // Connecting to a distant server may take longer than the pause.
    setTimeout(() => wire.stream.destroy(), ATTEMPTS * PAUSE_MS);
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
  client.connection.stream.destroy();
}
