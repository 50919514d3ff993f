// deno task bench [SECTION...] [--seconds N] [--turns N]
import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { messageOf } from "../src/base/describe.ts";
import { markdown, type Options, type Section } from "./harness/section.ts";

const SECTIONS: Record<string, () => Promise<{ default: Section }>> = {
  throughput: () => import("./throughput.ts"),
  deployed: () => import("./deployed.ts"),
  graphql: () => import("./graphql.ts"),
  startup: () => import("./startup.ts"),
  batching: () => import("./batching.ts"),
  mcp: () => import("./mcp.ts"),
  encoding: () => import("./encoding.ts"),
  moves: () => import("./moves.ts"),
  events: () => import("./events.ts"),
  database: () => import("./database.ts"),
  collections: () => import("./collections.ts"),
  scaling: () => import("./scaling.ts"),
  workers: () => import("./workers.ts"),
};

const USAGE = `Usage: deno task bench [${Object.keys(SECTIONS).join("] [")}] [--seconds N] [--turns N]
  --seconds  The length of one turn. Default: 2
  --turns    The turns that each contestant takes. Default: 5
  NDC_LAMBDA_SDK  The built ndc-lambda-sdk folder of the Node.js connector, to add to throughput and deployed
  PEER_URL   A connector on loopback that serves bench/served/functions.ts, to add to throughput`;

function readPeer(text: string | undefined): string | undefined {
  if (!text) return undefined;
  const url = URL.parse(text);
  if (url?.protocol === "http:" && /^(?:127(?:\.\d+){3}|localhost|\[::1\])$/.test(url.hostname)) return url.origin;
  throw new Error(`PEER_URL must be an http address on loopback, but is "${text}"`);
}

function readCommandLine(): { names: string[]; options: Options } {
  const { values, positionals } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: {
      seconds: { type: "string", default: "2" },
      turns: { type: "string", default: "5" },
      help: { type: "boolean" },
    },
  });
  if (values.help) {
    console.log(USAGE);
    Deno.exit();
  }
  const [seconds, turns] = [Number(values.seconds), Number(values.turns)];
  if (!(seconds > 0 && seconds < Infinity)) throw new Error(`--seconds must be above 0, but is "${values.seconds}"`);
  if (!(Number.isInteger(turns) && turns > 0)) throw new Error(`--turns must be 1 or more, but is "${values.turns}"`);
  const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
  if (unknown !== undefined) throw new Error(`there is no section "${unknown}"`);
  const names = positionals.length > 0 ? positionals : Object.keys(SECTIONS);
  return { names, options: { seconds, turns, peer: readPeer(Deno.env.get("PEER_URL")) } };
}

function describeRun({ seconds, turns }: Options): string {
  const memory = `${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  return `${navigator.hardwareConcurrency} cores of ${cpus()[0]?.model}, ${memory}, ${Deno.build.target}, ` +
    `Deno ${Deno.version.deno}.\nMedians of ${turns} turns of ${seconds} s. ` +
    `Load average at the start: ${Deno.loadavg()[0]!.toFixed(1)}.`;
}

let run: ReturnType<typeof readCommandLine>;
try {
  run = readCommandLine();
} catch (error) {
  console.error(`error: ${messageOf(error)}\n${USAGE}`);
  Deno.exit(2);
}

console.log(`### Machine\n\n${describeRun(run.options)}`);
for (const name of run.names) {
  const { default: section } = await SECTIONS[name]!();
  for await (const table of section(run.options)) console.log(`\n${markdown(table)}`);
}
