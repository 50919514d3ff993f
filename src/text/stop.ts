/** A reason not to go on that the user can act on. It is printed as one line, with no stack. */
export class Stop extends Error {
  constructor(message: string, readonly status: number = 1) {
    super(message);
  }
}

/** Ends the process over `thrown`. An empty message means that all has been said. */
export function exitOver(thrown: unknown): never {
  if (!(thrown instanceof Stop)) console.error(thrown);
  else if (thrown.message) console.error("error: %s", thrown.message);
  Deno.exit(thrown instanceof Stop ? thrown.status : 1);
}
