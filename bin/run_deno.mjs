import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { constants } from "node:os";
import process from "node:process";

/** Runs the Deno that npm installed and exits with its status. That package's own launcher does not forward signals. */
export function runDeno(args) {
  const deno = createRequire(import.meta.url)("deno/install_api.cjs").runInstall();
  const stdio = ["inherit", "inherit", "inherit"];
  // A shell's <(…) names a descriptor, which a child does not inherit by itself.
  for (const [, fd] of args.join(" ").matchAll(/\/(?:dev|proc\/self)\/fd\/(\d+)/g)) stdio[fd] = Number(fd);
  const child = spawn(deno, args, { stdio: Array.from(stdio, (entry) => entry ?? "ignore") });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => child.kill(signal));
  if (isNpmForeground()) whenOrphaned(() => child.kill("SIGTERM"));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}

/** Whether an npm script, or npx, names this program and waits for it. One that ends in `&` means to leave it running. */
function isNpmForeground() {
  const script = process.env.npm_lifecycle_script ?? "";
  return /ndc-deno|ndc-lambda-sdk|deno\.mjs/.test(script) && !/(?<![&>])&(?![&>])/.test(script);
}

/** npm forwards a signal only to the shell that it started, and dash exits without forwarding it. */
function whenOrphaned(stop) {
  const parent = process.ppid;
  const timer = setInterval(() => {
    if (process.ppid === parent) return;
    clearInterval(timer);
    stop();
  }, 200);
}
