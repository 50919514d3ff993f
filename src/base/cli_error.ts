/** An error that the user can fix. It is printed as one line, with no stack. */
export class CliError extends Error {
  constructor(message: string, readonly status: number = 1) {
    super(message);
  }
}

/** Prints `thrown` and exits. An empty message means that the error was printed already. */
export function exitWithError(thrown: unknown): never {
  if (!(thrown instanceof CliError)) console.error(thrown);
  else if (thrown.message) console.error("error: %s", thrown.message);
  Deno.exit(thrown instanceof CliError ? thrown.status : 1);
}
