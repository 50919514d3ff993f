// The main module of the thread that `GzipThread` starts. It answers each body with its gzip, in order, and
// first says with `null` that it is ready.
import { gzip } from "../base/gzip.ts";

const port = self as unknown as MessagePort;

port.onmessage = ({ data }: MessageEvent<string | Uint8Array>): void => {
  // The result may be a view of a pooled buffer, which must not be transferred.
  const bytes = new Uint8Array(gzip(data));
  port.postMessage(bytes, [bytes.buffer]);
};
port.postMessage(null);
