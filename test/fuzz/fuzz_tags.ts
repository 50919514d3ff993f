// Whatever comments say, inference ends, each function is published or warned of, and the schema is valid.
import { Compiler } from "../../src/infer/compiler.ts";
import { renderDiagnostic } from "../../src/manifest/diagnostics/render.ts";
import type { Manifest } from "../../src/manifest/types.ts";
import { schemaOf } from "../../src/protocols/ndc/schema.ts";
import { inferFile } from "../infer/inference.ts";
import type { Random } from "../collections/random.ts";
import { TempProject } from "../support/project.ts";
import { mutateBytes } from "./mutations.ts";
import { Outcome, type Run } from "./outcome.ts";
import { NAMES, randomFor, TEXTS } from "./values.ts";
import { wireType } from "./wire_types.ts";

/** Cases in one file, which share a compilation. */
const PER_FILE = 100;

// deno-fmt-ignore
const OF_FUNCTIONS = [
  "@pure", "@pure", "@readonly", "@collection", "@collection\n@key id", "@key id, name", "@batch", "@batch 5", "@public",
  "@paralleldegree 3", "@timeout 1_000 ms", "@mutex a", "@roles a,\nb", "@preset id x-hasura-id", "@responseheaders",
  "@allowrelaxedtypes", "@deprecated Old.", "@param id The {@link rows id}.", "@returns {string} Text", "Some words.",
];
// deno-fmt-ignore
const OF_FIELDS = [
  "@references rows", "@references rows.id as row, inverse others", "@references one(id) as one", "@roles a", "@field",
  "@references model crm.Rows.id as many rows, inverse Row.others", "@deprecated", "@internal", "Some words.",
];
const WORDS = [...NAMES, ...TEXTS, "0", "-1", "1e9", "9".repeat(30), "id", "name", "rows", "one", "@", "{@link", "```"];

const TARGETS = `import type { Int } from "ndc-deno";
/** @collection
 * @key id */
export function rows(): { id: Int; name: string }[] { return []; }
/** @pure */
export function one(id: Int): string { return ""; }
`;

function commentOf(random: Random, tags: string[], most: number) {
  const lines = random.list(0, most, () => {
    const line = random.pick(random.chance(0.9) ? tags : [...OF_FUNCTIONS, ...OF_FIELDS]);
    return random.chance(0.65) ? line : random.oneOf(
      () => new TextDecoder().decode(mutateBytes(random, line)),
      () => `${line} ${random.pick(WORDS)}`,
      () => line.replace(random.pick(line.match(/\w+/g)!), () => random.pick(WORDS)),
    );
  });
  return `/** ${lines.join(random.chance(0.9) ? "\n * " : " ").replaceAll("*/", "* /")} */`;
}

function declarationOf(random: Random, index: number) {
  const field = () => commentOf(random, OF_FIELDS, random.pick([0, 1, 2]));
  const signature = random.pick([
    "(id: Int): R[]",
    "(keys: { id: Int }[]): R[]",
    "({ id }: { id: Int }): R",
    "(): R[]",
  ]);
  return `${field()}\ninterface R${index} {\n${field()}\nid: Int;\n${field()}\nname: string;\n${field()}\nsize(): Int }
${commentOf(random, OF_FUNCTIONS, 3)}\nexport function f${index}${signature.replace("R", `R${index}`)} { throw 0; }\n`;
}

export async function fuzzTags({ seed, count, from = 0 }: Run) {
  await using compiler = new Compiler();
  using files = new TempProject();
  const outcome = new Outcome();
  for (let first = from; first < from + count; first += PER_FILE) {
    const indexes = Array.from({ length: Math.min(PER_FILE, from + count - first) }, (_, i) => first + i);
    const sources = indexes.map((index) => declarationOf(randomFor(seed, index), index));
    files.write(`${first}.ts`, TARGETS + sources.join(""));
    try {
      const inference = await inferFile(compiler, files.path(`${first}.ts`));
      const said = inference.diagnostics.map((diagnostic) => renderDiagnostic(diagnostic, (file) => file)).join("\n");
      const schema = schemaOf(inference as unknown as Manifest, { jwt: false, transactional: false });
      if (!wireType("schema")(schema)) {
        outcome.fault(first, "the schema is not valid", JSON.stringify(wireType("schema").errors));
      }
      indexes.forEach((index, i) => {
        const isPublished = inference.functions.some(({ name }) => name === `f${index}`);
        outcome.count(isPublished ? "published" : "withheld");
        if (isPublished || said.includes(`f${index} `) || sources[i]!.includes("@internal")) return;
        outcome.fault(index, "it is left out with no warning", sources[i]!);
      });
    } catch (error) {
      outcome.fault(first, `one of ${indexes.length} cases from here: ${error}`, (error as Error).stack ?? "");
    }
  }
  return outcome;
}
