import { Transform } from "node:stream";
import { ConnectorError } from "../../library/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** Only a message's text shows that parsing rounded a number, and the package's stdio transport does not keep it. */
export class NumberCheck {
  /** By request id. */
  readonly #errors = new Map<unknown, ConnectorError>();

  constructor(readonly runtime: Pick<Runtime, "checkNumbers">) {}

  /** Passes the input on unchanged, and checks each line before the transport sees its end. */
  createInputStream(): Transform {
    const decoder = new TextDecoder();
    let partial = "";
    return new Transform({
      transform: (bytes: Uint8Array, _encoding, done): void => {
        const lines = decoder.decode(bytes, { stream: true }).split("\n");
        lines[0] = partial + lines[0];
        partial = lines.pop()!;
        for (const line of lines) this.#check(line);
        done(null, bytes);
      },
    });
  }

  throwIfRounded(id: string | number): void {
    const error = this.#errors.get(id);
    if (this.#errors.delete(id)) throw error;
  }

  #check(line: string): void {
    try {
      this.runtime.checkNumbers(line);
    } catch (error) {
      if (!(error instanceof ConnectorError)) throw error;
      const message = JSON.parse(line);
      if (message.method === "tools/call") this.#errors.set(message.id, error);
    }
  }
}
