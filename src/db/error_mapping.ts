import { isObject } from "../base/json.ts";
import { ConnectorError, Forbidden, InternalServerError } from "../library/errors.ts";

/** By SQLSTATE: the status, and the kind of constraint. */
const VIOLATIONS: Readonly<Record<string, readonly [status: number, kind: string]>> = {
  "23505": [409, "unique"],
  "23503": [409, "foreign key"],
  "23001": [409, "foreign key"],
  "23P01": [409, "exclusion"],
  "23514": [422, "check"],
  "23502": [422, "not-null"],
};

interface PostgresError {
  readonly code: string;
  readonly message: string;
  readonly constraint?: string;
  readonly table?: string;
  readonly column?: string;
  readonly routine?: string;
}

/** The status of a database error that a function did not catch. No message has a value, which may be another user's. */
export function mapDatabaseError(thrown: unknown): ConnectorError | undefined {
  if (!(thrown instanceof Error) || thrown instanceof ConnectorError) return undefined;
  // Drizzle wraps what the driver threw in an error whose message lists the parameters.
  if ("query" in thrown && "params" in thrown && thrown.cause instanceof Error) {
    const { cause } = thrown;
    if (cause instanceof ConnectorError) return cause;
    return mapDatabaseError(cause) ?? new InternalServerError(`A statement failed: ${cause.message}`);
  }
  const error = "severity" in thrown ? thrown as unknown as PostgresError : unwrapPrismaError(thrown);
  if (!error) return undefined;
  const { code, message, constraint, table, column, routine } = error;
  if (code === "42501" && (routine === "ExecWithCheckOptions" || message.includes("violates row-level security"))) {
    return new Forbidden("The change violates a row-level security policy");
  }
  if (!Object.hasOwn(VIOLATIONS, code)) return undefined;
  const [status, kind] = VIOLATIONS[code]!;
  const subject = constraint ? `the ${kind} constraint "${constraint}"` : `a ${kind} constraint`;
  const place = column ? ` on the column "${column}"` : "";
  return new ConnectorError(status, `The change violates ${subject}${place}`, { code, constraint, table, column });
}

/** Prisma's driver adapter keeps only the code and the message. It wraps some errors once more. */
function unwrapPrismaError(thrown: Error): PostgresError | undefined {
  const { cause } = (thrown as { meta?: { driverAdapterError?: Error } }).meta?.driverAdapterError ?? thrown;
  if (!isObject(cause) || typeof cause.originalCode !== "string") return undefined;
  const message = String(cause.originalMessage);
  const [constraint, column] = [/ constraint "(.*?)"/, /^null value in column "(.*?)"/].map((name) =>
    name.exec(message)?.[1]
  );
  return { code: cause.originalCode, message, constraint, column };
}
