import pg from "pg";
import { InternalServerError } from "../../library/errors.ts";
import type { StatementRouter } from "../transactions/statement_router.ts";
import { BoundClient, parseTransactionControl } from "./bound_client.ts";

/** A real `pg.Pool`, which is what ORMs test for, whose clients send their statements through one call's router. */
export class BoundPool extends pg.Pool {
  constructor(router: StatementRouter, mark: object) {
    class Client extends BoundClient {
      constructor() {
        super(router);
        Object.assign(this, mark);
      }
    }
    // A client is not a connection, so none is kept or waited for.
    const options = { Client, max: Infinity, maxUses: 1 };
    super(options as unknown as pg.PoolConfig);
    // With another copy of `pg`, Prisma takes this pool for the options of a new one, which then has these clients too.
    Object.assign(this, options, mark);
  }

  // deno-lint-ignore no-explicit-any
  override query(...args: any[]): any {
    if (parseTransactionControl(args[0]?.text ?? args[0])) {
      return Promise.reject(
        new InternalServerError("A transaction needs one client for all its statements. Take it from pool.connect()"),
      );
    }
    return super.query(...args as [string]);
  }
}
