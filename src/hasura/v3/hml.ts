import { Document as Yaml, parseAllDocuments, visit } from "yaml";
import { sourceDigest } from "../../manifest/read.ts";
import type { MetadataDocument } from "./document.ts";

/** The first line says whose the file is, and holds the digest by which an edit shows. Its format has a version. */
const HEADER = /^\ufeff?# Written by ndc-deno metadata \(format 1, link (\w+), digest ([\da-f]+)\)\. .*\r?\n/;

const PLAIN = /^[A-Za-z_][\w ,.!'()[\]-]*$/;
/** What JSON leaves as it is, and a reader of YAML refuses or takes for a line break. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** Readers differ on what bare text means, so all but simple words is quoted as JSON, and so is YAML 1.1's `no` or `on`. */
function toYaml(document: MetadataDocument): string {
  const yaml = new Yaml(document, { compat: "yaml-1.1", aliasDuplicateObjects: false });
  visit(yaml, {
    Scalar(_, node): void {
      if (typeof node.value === "string" && !PLAIN.test(node.value)) node.type = "QUOTE_DOUBLE";
    },
  });
  return yaml.toString({ lineWidth: 0, doubleQuotedAsJSON: true, directives: false })
    .replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export async function toHml(documents: readonly MetadataDocument[], link: string): Promise<string> {
  const body = documents.map((document) => `---\n${toYaml(document)}`).join("\n");
  return `# Written by ndc-deno metadata (format 1, link ${link}, digest ${await sourceDigest(
    body,
  )}). Once edited, it is left alone.\n${body}`;
}

/** The link that a file was written for, and whether it has changed since. Nothing for a file of the user's own. */
export async function readProvenance(text: string): Promise<{ link: string; isEdited: boolean } | undefined> {
  const [header, link, written] = HEADER.exec(text) ?? [];
  return header === undefined
    ? undefined
    : { link: link!, isEdited: await sourceDigest(text.slice(header.length)) !== written };
}

/** The documents that can be read. An edited file may hold anything. */
export function fromHml(text: string): MetadataDocument[] {
  return [...parseAllDocuments(text)].flatMap((yaml) => {
    try {
      const document = yaml.errors.length === 0 && yaml.toJS();
      return typeof document?.kind === "string" && document.definition ? [document] : [];
    } catch {
      return [];
    }
  });
}
