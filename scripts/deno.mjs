import process from "node:process";
import { runDeno } from "../bin/run_deno.mjs";

runDeno(process.argv.slice(2));
