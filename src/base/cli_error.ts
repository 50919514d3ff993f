/** A reason not to go on that the user can act on. It is printed as one line, with no stack. */
export class CliError extends Error {
  constructor(message: string, readonly status: number = 1) {
    super(message);
  }
}

/** Ends the process over `thrown`. An empty message means that all has been said. */
export function exitWithError(thrown: unknown): never {
  if (!(thrown instanceof CliError)) console.error(thrown);
  else if (thrown.message) console.error("error: %s", thrown.message);
  Deno.exit(thrown instanceof CliError ? thrown.status : 1);
}
