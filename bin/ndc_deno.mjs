#!/usr/bin/env node
import process from "node:process";
import { fileURLToPath } from "node:url";
import { runDeno } from "./run_deno.mjs";

const main = fileURLToPath(new URL("../dist/mod.js", import.meta.url));
// The command line reads the project's deno.json itself. Deno must not apply that file, or its lock, to our packages.
runDeno(["run", "-A", "--no-config", "--no-lock", "--node-modules-dir=manual", main, ...process.argv.slice(2)]);
