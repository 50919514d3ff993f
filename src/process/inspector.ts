import { CliError } from "../base/cli_error.ts";
import { messageOf } from "../base/describe.ts";
import { isLoopback } from "../server/access.ts";

export interface InspectorOptions {
  readonly hostname: string;
  readonly port: number;
  /** Wait for a debugger, and pause before any code runs. */
  readonly shouldBreak: boolean;
}

/** Binds the debugger's port, or says why it cannot. */
export function listenForDebugger({ hostname, port }: InspectorOptions): Deno.TcpListener {
  if (!isLoopback(hostname)) {
    console.error("warning: anyone who can reach the debugger's port on %s can run code in this process", hostname);
  }
  try {
    return Deno.listen({ hostname, port });
  } catch (error) {
    const reason = error instanceof Deno.errors.AddrInUse ? "it is in use" : messageOf(error);
    throw new CliError(`the debugger cannot listen on port ${port}: ${reason}; choose another with --inspect=PORT`);
  }
}
