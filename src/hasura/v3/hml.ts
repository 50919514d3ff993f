import { Document as Yaml, parseAllDocuments, visit } from "yaml";
import { sourceDigest } from "../../manifest/read.ts";
import type { MetadataDocument } from "./document.ts";

/** The first line of a generated file: the format's version, the link's name, and a digest to detect edits. */
const HEADER = /^\ufeff?# Written by ndc-deno metadata \(format 1, link (\w+), digest ([\da-f]+)\)\. .*\r?\n/;

const PLAIN = /^[A-Za-z_][\w ,.!'()[\]-]*$/;
/** Characters that JSON does not escape, but that YAML parsers reject or read as line breaks. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** Parsers disagree on unquoted scalars, so everything but simple words is quoted, including YAML 1.1's `no` and `on`. */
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

/** The link that a file was written for, and whether it was edited. Undefined for a user's own file. */
export async function readProvenance(text: string): Promise<{ link: string; isEdited: boolean } | undefined> {
  const [header, link, written] = HEADER.exec(text) ?? [];
  return header === undefined
    ? undefined
    : { link: link!, isEdited: await sourceDigest(text.slice(header.length)) !== written };
}

/** Skips invalid documents, which an edited file may have. */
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
