import process from "node:process";

const C_LIBRARIES: Partial<Record<typeof Deno.build.os, string>> = { linux: "libc.so.6", darwin: "libSystem.B.dylib" };
const [STDOUT, STDERR] = [1, 2];
const POLLOUT = 4;

/** Sends whatever else is printed to standard error from now on. Returns the only way left to write to standard output. */
export function reserveStdout(): (bytes: Uint8Array) => void {
  const writeSome = redirectDescriptor() ?? redirectStreams();
  return (bytes) => {
    while (bytes.length > 0) bytes = bytes.subarray(writeSome(bytes));
  };
}

/** This also catches subprocesses and native code. It needs the `ffi` permission, and glibc or macOS. */
function redirectDescriptor(): ((bytes: Uint8Array) => number) | undefined {
  const path = C_LIBRARIES[Deno.build.os];
  if (!path || Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return undefined;
  let libc;
  try {
    libc = Deno.dlopen(path, {
      dup: { parameters: ["i32"], result: "i32" },
      dup2: { parameters: ["i32", "i32"], result: "i32" },
      write: { parameters: ["i32", "buffer", "usize"], result: "isize" },
      poll: { parameters: ["buffer", "usize", "i32"], result: "i32" },
    }).symbols;
  } catch {
    return undefined;
  }
  const { dup, dup2, write, poll } = libc;
  const descriptor = dup(STDOUT);
  if (descriptor < 0 || dup2(STDERR, STDOUT) < 0) return undefined;
  return (bytes) => {
    const written = Number(write(descriptor, bytes as Uint8Array<ArrayBuffer>, BigInt(bytes.length)));
    if (written >= 0) return written;
    // The descriptor may be non-blocking and full, so wait until it is writable or broken.
    const pollfd = new Int16Array(Int32Array.of(descriptor, POLLOUT).buffer);
    if (poll(pollfd, 1n, -1) > 0 && pollfd[3] !== POLLOUT) throw new Error("Standard output is closed");
    return 0;
  };
}

function redirectStreams(): (bytes: Uint8Array) => number {
  const { stdout, stderr } = Deno;
  const writeSync = stdout.writeSync.bind(stdout);
  const { Console } = process.getBuiltinModule("node:console");
  Object.assign(console, new Console(process.stderr));
  Object.defineProperty(process, "stdout", { value: process.stderr });
  Object.defineProperties(stdout, {
    write: { value: (bytes: Uint8Array) => stderr.write(bytes) },
    writeSync: { value: (bytes: Uint8Array) => stderr.writeSync(bytes) },
    writable: { get: () => stderr.writable },
  });
  return writeSync;
}
