import { join, resolve } from "node:path";
import type { EventCommand } from "../events/commands.ts";
import { findEventFiles } from "../events/modules/files.ts";
import { displayPath, readText, tryStat, writeFileAtomic } from "../project/files.ts";
import { openProject, type Project } from "../project/project.ts";
import { startTask } from "../process/start.ts";
import { suggestion } from "../base/suggestion.ts";
import { CliError } from "../base/cli_error.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { EVENT_TEMPLATES } from "./event_templates.ts";
import { booleanFlag, stringFlag, usageError } from "./flags.ts";

interface Action {
  /** Whether it takes a name or an id. `or --all` needs exactly one of the two. */
  readonly word?: "optional" | "required" | "or --all";
  /** A flag of another action is an error, so that `replay --dry-run` is not a real replay. */
  readonly flags?: readonly string[];
}

const ACTIONS: Readonly<Record<string, Action>> = {
  create: { word: "optional", flags: ["template"] },
  list: { flags: ["detailed"] },
  test: { word: "optional", flags: ["payload", "dry-run"] },
  check: {},
  failed: { flags: ["json"] },
  replay: { word: "or --all", flags: ["all"] },
  discard: { word: "or --all", flags: ["all"] },
  waiting: { flags: ["json"] },
  run: { word: "required" },
  cancel: { word: "required" },
};

const TEMPLATES = Object.keys(EVENT_TEMPLATES);

export default defineCommand({
  positionals: [Object.keys(ACTIONS).join("|"), "[NAME|ID]"],
  readsDotenv: true,
  flags: {
    ...PROJECT_FLAGS,
    template: {
      ...stringFlag("NAME", `For create: ${TEMPLATES.join(", ")}. Default: row-change`),
      expected: `one of ${TEMPLATES.join(", ")}`,
      parse: (text: string) => TEMPLATES.find((name) => name === text),
    },
    detailed: booleanFlag("For list: load the modules, and show what triggers each"),
    payload: stringFlag("FILE", "For test: the event, as Hasura sends it. Default: an insert of a row with only an id"),
    "dry-run": booleanFlag("For test: run the detectors and the handlers, and no job"),
    all: booleanFlag("For replay and discard: every failed event"),
    json: booleanFlag("For failed and waiting: print them as JSON"),
  },
  async run(values, [action = "", name]): Promise<void> {
    checkUsage(action, name, values);
    const project = await openProject(values);
    if (action === "create") return create(project, name, values.template);
    // The other actions also serve a project that has only `@job` functions.
    if (!project.events && ["list", "test", "check"].includes(action)) {
      throw new CliError('the configuration has no events; add "events": "./events" to it');
    }
    if (action === "list" && !values.detailed) {
      for (const [event, file] of findEventFiles(project.events!).modules) {
        console.log("%s  %s", event, displayPath(join(project.events!, file)));
      }
      return;
    }
    const json = values.json ?? false;
    const commands: Record<string, () => EventCommand> = {
      list: () => ({ action: "list" }),
      check: () => ({ action: "check" }),
      failed: () => ({ action: "failed", json }),
      waiting: () => ({ action: "waiting", json }),
      replay: () => ({ action: "replay", id: name }),
      discard: () => ({ action: "discard", id: name }),
      run: () => ({ action: "run", id: name! }),
      cancel: () => ({ action: "cancel", id: name! }),
      test: () => ({
        action: "test",
        name,
        dryRun: values["dry-run"] ?? false,
        payloadFile: values.payload && copyPayload(project, values.payload),
      }),
    };
    await startTask(project, { kind: "events", command: commands[action]!() });
  },
});

function checkUsage(action: string, name: string | undefined, values: Readonly<Record<string, unknown>>): void {
  const names = Object.keys(ACTIONS);
  if (!names.includes(action)) {
    throw usageError(
      `there is no command "events ${action}"${suggestion(action, names) || `; there are ${names.join(", ")}`}`,
    );
  }
  for (const flag of Object.keys(values).filter((flag) => values[flag])) {
    const owners = names.filter((name) => ACTIONS[name]!.flags?.includes(flag));
    if (owners.length > 0 && !owners.includes(action)) {
      throw usageError(`--${flag} is only for ${owners.map((owner) => `"events ${owner}"`).join(" and ")}`);
    }
  }
  const { word } = ACTIONS[action]!;
  if (!word && name !== undefined) throw usageError(`"events ${action}" takes no name`);
  if (word === "required" && name === undefined) throw usageError("give the id or the key of a waiting job");
  if (word === "or --all" && (name === undefined) !== (values.all === true)) {
    throw usageError("give either the id of a failed event or --all");
  }
}

/** Copies the payload as UTF-8 to the cache, which sandboxed functions may read. */
function copyPayload({ cache }: Project, file: string): string {
  const payload = readText(resolve(file));
  if (payload === undefined) throw new CliError(`the payload ${file} does not exist`);
  const copy = join(cache, "test-payload.json");
  writeFileAtomic(copy, payload);
  return copy;
}

function create({ events, root }: Project, name: string | undefined, template: string = "row-change"): void {
  if (
    !name || !/^[A-Za-z\d][\w-]*(?:\.[\w-]+)*$/.test(name) || /^index$|\.(?:d|test|spec|generated)$|_test$/.test(name)
  ) {
    throw usageError("give the event a name such as orders.shipped");
  }
  const file = join(events ?? join(root, "events"), `${name}.ts`);
  if (tryStat(file)) throw new CliError(`${displayPath(file)} exists already`);
  writeFileAtomic(file, EVENT_TEMPLATES[template]!(name.split(".")[0]!));
  console.log("Wrote %s", displayPath(file));
  if (!events) console.log('To have it run, add "events": "./events" to config.json.');
}
