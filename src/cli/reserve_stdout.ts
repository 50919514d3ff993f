import process from "node:process";

const C_LIBRARIES: Partial<Record<typeof Deno.build.os, string>> = { linux: "libc.so.6", darwin: "libSystem.B.dylib" };
const [STDIN, STDOUT, STDERR] = [0, 1, 2];
const EARLY_DESCRIPTORS = 64;
const POLLOUT = 4;

/** Sends whatever else is printed to standard error from now on. Returns the only way left to write to standard output. */
export function reserveStdout(): (bytes: Uint8Array) => void {
  const throughDeno = redirectStreams();
  const writeSome = redirectDescriptor() ?? throughDeno;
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
  const copies = copiesOfStdout();
  const descriptor = dup(STDOUT);
  if (descriptor < 0) return undefined;
  for (const target of [STDOUT, ...copies]) dup2(STDERR, target);
  return (bytes) => {
    const written = Number(write(descriptor, bytes as Uint8Array<ArrayBuffer>, BigInt(bytes.length)));
    if (written >= 0) return written;
    // The descriptor may be non-blocking and full, so wait until it is writable or broken.
    const pollfd = new Int16Array(Int32Array.of(descriptor, POLLOUT).buffer);
    if (poll(pollfd, 1n, -1) > 0 && pollfd[3] !== POLLOUT) throw new Error("Standard output is closed");
    return 0;
  };
}

/** Deno duplicates standard output at start-up, and it is that copy which a subprocess inherits. */
function copiesOfStdout(): number[] {
  const fileOf = (descriptor: number): string | undefined => {
    try {
      const { dev, ino } = Deno.statSync(`/dev/fd/${descriptor}`);
      return `${dev} ${ino}`;
    } catch {
      return undefined;
    }
  };
  const stdout = fileOf(STDOUT);
  // On a terminal, a copy of standard input could not be told apart.
  if (stdout === undefined || stdout === fileOf(STDIN)) return [];
  return Array.from({ length: EARLY_DESCRIPTORS }, (_, i) => STDERR + 1 + i).filter((other) =>
    fileOf(other) === stdout
  );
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
  // Loggers such as pino write to the descriptor by its number.
  const fs = process.getBuiltinModule("node:fs") as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of ["write", "writeSync", "writev", "writevSync"]) {
    fs[name] = new Proxy(fs[name]!, {
      apply: (write, self, [fd, ...rest]) => write.call(self, fd === STDOUT ? STDERR : fd, ...rest),
    });
  }
  return writeSync;
}
