import { parseAllDocuments, stringify } from "yaml";
import { digest } from "../manifest/read.ts";
import type { Document } from "./document.ts";

/** The first line says whose the file is, and holds the digest by which an edit shows. Its format has a version. */
const HEADER = /^\ufeff?# Written by ndc-deno metadata \(format 1, link (\w+), digest ([\da-f]+)\)\. .*\r?\n/;

export async function toHml(documents: readonly Document[], link: string): Promise<string> {
  // Under YAML 1.1 a bare `no` or `on` is a boolean, so strings are quoted as that version needs.
  const body = documents.map((document) =>
    `---\n${stringify(document, { version: "1.1", lineWidth: 0, aliasDuplicateObjects: false })}`
  ).join("\n");
  return `# Written by ndc-deno metadata (format 1, link ${link}, digest ${await digest(
    body,
  )}). Once edited, it is left alone.\n${body}`;
}

/** The link that a file was written for, and whether it has changed since. Nothing for a file of the user's own. */
export async function provenance(text: string): Promise<{ link: string; isEdited: boolean } | undefined> {
  const [header, link, written] = HEADER.exec(text) ?? [];
  return header === undefined
    ? undefined
    : { link: link!, isEdited: await digest(text.slice(header.length)) !== written };
}

export function fromHml(text: string): Document[] {
  return [...parseAllDocuments(text)].filter(({ errors }) => errors.length === 0).map((document) => document.toJS())
    .filter((document) => typeof document?.kind === "string" && document.definition);
}
