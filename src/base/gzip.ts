// deno-lint-ignore-file no-process-global

/** Most replies then need one output buffer, where the default of 16 KiB needs several and a copy. */
const CHUNK_BYTES = 64 << 10;

/** The fastest `level` keeps most of the saving on JSON. */
export function gzip(body: string | Uint8Array, level = 1): Uint8Array<ArrayBuffer> {
  // Loaded on first use.
  const { gzipSync } = process.getBuiltinModule("node:zlib");
  return gzipSync(body, { level, chunkSize: CHUNK_BYTES }) as Uint8Array<ArrayBuffer>;
}
