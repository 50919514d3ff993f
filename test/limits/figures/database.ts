// The limits of the database.
import { SECOND } from "../units.ts";

export default {
  poolSize: 10,
  connectionWait: 10 * SECOND,
  nestedTransactionWait: 10 * SECOND,
  embeddedLockWait: { usual: 2 * SECOND, handover: 5 * SECOND },
  /** Wait for a commit; or as long again as its transaction took, if that is more. Past it: 503, outcome unknown. */
  commitWait: 20 * SECOND,
  /** Wait for a lock by a mutation whose caller has left, while the pool is full. Past it: rolled back. */
  abandonedLockWait: 2 * SECOND,
  rollbackWait: SECOND,
  embeddedCancelWait: 250,
  statementParameters: { postgres: 65_535, embedded: 32_767 },
  preparedStatements: { count: 100, length: 10_000 },
  queryTagLength: 200,
};
