#!/usr/bin/env node
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { runDeno } from "./run_deno.mjs";

// The command line reads the project's deno.json itself. Deno must not apply that file, or its lock, to our packages.
const FLAGS = ["-A", "--no-config", "--no-lock", "--node-modules-dir=manual", "--unstable-no-legacy-abort"];

// A checkout runs its source, because its dist/ may be missing or old.
const [source, compiled] = ["../mod.ts", "../dist/mod.js"].map((path) => fileURLToPath(new URL(path, import.meta.url)));
runDeno(["run", ...FLAGS, existsSync(source) ? source : compiled, ...process.argv.slice(2)]);
