import { type DocumentNode, GraphQLError, type GraphQLSchema, Kind, type OperationDefinitionNode } from "graphql";
import { quote } from "../../base/describe.ts";
import type { Fragments } from "./collect_fields.ts";
import { requestError } from "./errors.ts";
import { MAX_DEFINITIONS } from "./limits.ts";
import { parseGraphql } from "./parser.ts";
import type { OperationPlan } from "./plan_operation.ts";
import { dedupeRootFields, validateDocument } from "./validate.ts";

export interface ParsedOperation {
  readonly node: OperationDefinitionNode;
  readonly fragments: Fragments;
  /** Kept here after the first run, unless it depends on variables. */
  plan?: OperationPlan;
}

export interface ParsedDocument {
  readonly node: DocumentNode;
  readonly fragments: Fragments;
  readonly operations: readonly ParsedOperation[];
}

/** A syntax tree takes up to a hundred times the memory of its text. */
const MAX_CACHED_CHARACTERS = 250_000;
const MAX_CACHED_DOCUMENTS = 1000;

export function parseDocument(text: string): ParsedDocument {
  let node: DocumentNode;
  try {
    node = parseGraphql(text);
  } catch (thrown) {
    throw thrown instanceof GraphQLError ? requestError("parsing", [thrown]) : thrown;
  }
  if (node.definitions.length > MAX_DEFINITIONS) {
    throw requestError(
      "validation",
      `The document has more operations and fragments than the limit of ${MAX_DEFINITIONS}`,
    );
  }
  const fragments = new Map(
    node.definitions.filter((it) => it.kind === Kind.FRAGMENT_DEFINITION).map((it) => [it.name.value, it]),
  );
  const operations = node.definitions.filter((it) => it.kind === Kind.OPERATION_DEFINITION).map((node) => ({
    node,
    fragments,
  }));
  return { node, fragments, operations };
}

export function selectOperation({ operations }: ParsedDocument, name: string | undefined): ParsedOperation {
  if (name === undefined && operations.length === 1) return operations[0]!;
  const found = name === undefined ? undefined : operations.find(({ node }) => node.name?.value === name);
  if (found) return found;
  throw requestError(
    "validation",
    name === undefined
      ? "The document needs one operation, or an operationName"
      : `The document has no operation ${quote(name)}`,
  );
}

/** The documents that are valid for one schema. The oldest entries are dropped first. */
export class DocumentCache {
  /** By its text, a document; or by the key of `dedupeRootFields`, which starts as no document can, just `true`. */
  readonly #entries = new Map<string, ParsedDocument | true>();
  #characters = 0;

  constructor(readonly schema: GraphQLSchema) {}

  /** Throws a `RequestError` for an invalid document. */
  get(text: string): ParsedDocument {
    const cached = text.length > MAX_CACHED_CHARACTERS / 5 ? undefined : this.#entries.get(text);
    if (typeof cached === "object") return cached;
    const document = parseDocument(text);
    const reduced = dedupeRootFields(document.node);
    // The text of a join has its keys in it and does not come again, so only its shape is remembered.
    if (!reduced || !this.#entries.has(reduced.key)) {
      validateDocument(this.schema, reduced?.document ?? document.node, document.fragments);
      this.#add(reduced?.key ?? text, reduced ? true : document);
    }
    return document;
  }

  #add(key: string, entry: ParsedDocument | true): void {
    if (key.length > MAX_CACHED_CHARACTERS / 5) return;
    this.#entries.set(key, entry);
    this.#characters += key.length;
    for (const oldest of this.#entries.keys()) {
      if (this.#entries.size <= MAX_CACHED_DOCUMENTS && this.#characters <= MAX_CACHED_CHARACTERS) break;
      this.#entries.delete(oldest);
      this.#characters -= oldest.length;
    }
  }
}
