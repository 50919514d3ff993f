import { join, resolve } from "node:path";
import type { EventCommand } from "../events/commands.ts";
import { findEventFiles } from "../events/modules/files.ts";
import { displayPath, readText, tryStat, writeFileAtomic } from "../project/files.ts";
import { openProject, type Project } from "../project/project.ts";
import { startTask } from "../process/start.ts";
import { suggestion } from "../base/suggestion.ts";
import { CliError } from "../base/cli_error.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { booleanFlag, stringFlag, usageError } from "./flags.ts";

const ACTIONS = ["create", "list", "test", "check", "failed", "replay"];
/** The action that each flag belongs to, so that `replay --dry-run` is an error and not a real replay. */
const FLAG_ACTIONS = { payload: "test", "dry-run": "test", all: "replay", json: "failed" } as const;

const template = (table: string): string =>
  `import { type HasuraEventPayload, job, type JobOptions, log, parseHasuraEvent, run } from "ndc-deno/events";

/** Whether this row change is the event. Every condition belongs here. */
export function detector(_event: string, payload: HasuraEventPayload): boolean {
  const { operation } = parseHasuraEvent(payload);
  return payload.table.name === ${JSON.stringify(table)} && operation === "INSERT";
}

/** A job can run more than once, so pass its idempotency key to whatever it calls. */
function announce(event: string, payload: HasuraEventPayload, options: JobOptions): void {
  log(event, \`Row \${payload.event.data.new?.id}, under the key \${options.idempotencyKey}\`);
}

export function handler(event: string, payload: HasuraEventPayload) {
  return run(event, payload, [job(announce, { retries: 3 })]);
}
`;

export default defineCommand({
  positionals: [ACTIONS.join("|"), "[NAME|ID]"],
  flags: {
    ...PROJECT_FLAGS,
    payload: stringFlag("FILE", "For test: the event, as Hasura sends it. Default: an insert of a row with only an id"),
    "dry-run": booleanFlag("For test: run the detectors and the handlers, and no job"),
    all: booleanFlag("For replay: every failed event"),
    json: booleanFlag("For failed: print them as JSON, with their jobs"),
  },
  async run(values, [action, name]): Promise<void> {
    if (!ACTIONS.includes(action!)) {
      throw usageError(
        `there is no command "events ${action}"${suggestion(action!, ACTIONS) || `; there are ${ACTIONS.join(", ")}`}`,
      );
    }
    for (const [flag, owner] of Object.entries(FLAG_ACTIONS)) {
      if (values[flag as keyof typeof FLAG_ACTIONS] && action !== owner) {
        throw usageError(`--${flag} is only for "events ${owner}"`);
      }
    }
    if (name !== undefined && ["list", "check", "failed"].includes(action!)) {
      throw usageError(`"events ${action}" takes no name`);
    }
    if (action === "replay" && (name === undefined) !== (values.all === true)) {
      throw usageError("give either the id of a failed event or --all");
    }
    const project = await openProject(values);
    if (action === "create") return create(project, name);
    if (!project.events) throw new CliError('the configuration has no events; add "events": "./events" to it');
    if (action === "list") {
      for (const [event, file] of findEventFiles(project.events).modules) {
        console.log("%s  %s", event, displayPath(join(project.events, file)));
      }
      return;
    }
    const commands: Record<string, () => EventCommand> = {
      check: () => ({ action: "check" }),
      failed: () => ({ action: "failed", json: values.json ?? false }),
      replay: () => ({ action: "replay", id: name }),
      test: () => ({
        action: "test",
        name,
        dryRun: values["dry-run"] ?? false,
        payloadFile: values.payload && copyPayload(project, values.payload),
      }),
    };
    await startTask(project, { kind: "events", command: commands[action!]!() });
  },
});

/** Copies the payload as UTF-8 to the cache, which sandboxed functions may read. */
function copyPayload({ cache }: Project, file: string): string {
  const payload = readText(resolve(file));
  if (payload === undefined) throw new CliError(`the payload ${file} does not exist`);
  const copy = join(cache, "test-payload.json");
  writeFileAtomic(copy, payload);
  return copy;
}

function create({ events, root }: Project, name: string | undefined): void {
  if (
    !name || !/^[A-Za-z\d][\w-]*(?:\.[\w-]+)*$/.test(name) || /^index$|\.(?:d|test|spec|generated)$|_test$/.test(name)
  ) {
    throw usageError("give the event a name such as orders.shipped");
  }
  const file = join(events ?? join(root, "events"), `${name}.ts`);
  if (tryStat(file)) throw new CliError(`${displayPath(file)} exists already`);
  writeFileAtomic(file, template(name.split(".")[0]!));
  console.log("Wrote %s", displayPath(file));
  if (!events) console.log('To have it run, add "events": "./events" to config.json.');
}
