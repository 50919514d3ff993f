// Our metadata in the folder of Hasura's CLI (config version 3). The files are shared with the user, so each is edited
// in place, with its other entries and its comments kept.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { type Document, isMap, isSeq, parseDocument, type YAMLMap, YAMLSeq } from "yaml";
import { CliError } from "../../base/cli_error.ts";
import type { PresentMetadata, RemoteSchemaEntry, V2Change } from "./changes.ts";
import {
  isTable,
  type RemoteRelationship,
  type RemoteSchemaMetadata,
  type TableName,
  untrackedTable,
} from "./remote_schema.ts";

export class MetadataFolder implements PresentMetadata {
  readonly #documents = new Map<string, Document>();
  readonly #edited = new Set<string>();
  readonly #schemasFile: string;

  /** `readText` gives undefined for a file that does not exist. */
  constructor(readonly folder: string, readonly name: string, readonly readText: (path: string) => string | undefined) {
    this.#schemasFile = join(folder, "remote_schemas.yaml");
  }

  get entry(): RemoteSchemaEntry | undefined {
    return findItem(this.#schemas(), "name", this.name)?.toJS(this.#read(this.#schemasFile));
  }

  relationshipsOf(table: TableName): readonly RemoteRelationship[] | undefined {
    if (!existsSync(join(this.folder, "databases"))) return undefined;
    return this.#read(this.#tableFile(table)).toJS().remote_relationships ?? [];
  }

  /** Gives the new text of each file that the changes touch, by its path. */
  apply(wanted: RemoteSchemaMetadata, changes: readonly V2Change[]): Map<string, string> {
    for (const change of changes) {
      const path = change.kind === "tableRelationship" ? this.#tableFile(change.table) : this.#schemasFile;
      const document = this.#read(path);
      this.#edited.add(path);
      /** Replaces the item whose `key` is that of `value`, or adds it. */
      const upsert = <T extends object>(list: YAMLSeq, key: keyof T & string, value: T): YAMLMap => {
        const [old, node] = [findItem(list, key, value[key]), document.createNode(value) as YAMLMap];
        list.flow = false;
        list.items.splice(old ? list.items.indexOf(old) : list.items.length, 1, node);
        return node;
      };
      const entry = findItem(this.#schemas(), "name", this.name)!;
      if (change.kind === "remoteSchema") {
        upsert(this.#schemas(), "name", { name: wanted.name, definition: wanted.definition });
      } else if (change.kind === "permission") {
        const list = listAt(entry, "permissions");
        if (change.sdl) upsert(list, "role", { role: change.role, definition: { schema: change.sdl } });
        else list.items.splice(list.items.indexOf(findItem(list, "role", change.role)), 1);
      } else if (change.kind === "typeRelationship") {
        const types = listAt(entry, "remote_relationships");
        const type = findItem(types, "type_name", change.typeName) ??
          upsert(types, "type_name", { type_name: change.typeName });
        upsert(listAt(type, "relationships"), "name", change.relationship);
      } else upsert(listAt(document.contents as YAMLMap, "remote_relationships"), "name", change.relationship);
    }
    return new Map(Array.from(this.#edited, (path) => {
      const text = this.#read(path).toString({ lineWidth: 0 });
      return [path, this.readText(path)?.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text];
    }));
  }

  #read(path: string): Document {
    if (!this.#documents.has(path)) {
      // Hasura's CLI reads some words, such as `on` and `no`, as YAML 1.1 does.
      const document = parseDocument(this.readText(path)?.replaceAll("\r\n", "\n") ?? "", { compat: "yaml-1.1" });
      if (document.errors[0]) throw new CliError(`${path} is not valid YAML: ${document.errors[0].message}`);
      this.#documents.set(path, document);
    }
    return this.#documents.get(path)!;
  }

  #schemas(): YAMLSeq {
    const document = this.#read(this.#schemasFile);
    if (document.toJS() === null) document.contents = new YAMLSeq();
    if (isSeq(document.contents) && document.contents.items.every(isMap)) return document.contents;
    throw new CliError(`${this.#schemasFile} must be a list of Remote Schemas, with no !include`);
  }

  #tableFile(table: TableName): string {
    const folder = join(this.folder, "databases", table.source, "tables");
    const usual = join(folder, `${table.schema}_${table.name}.yaml`);
    const hasTable = (path: string): boolean => isTable(this.#read(path).toJS()?.table, table);
    const found = hasTable(usual) ? usual : yamlFilesIn(folder).find(hasTable);
    if (found === undefined) throw untrackedTable(table);
    return found;
  }
}

function yamlFilesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => /\.ya?ml$/.test(name)).map((name) => join(folder, name));
  } catch {
    return [];
  }
}

function findItem(list: YAMLSeq, key: string, value: unknown): YAMLMap | undefined {
  return list.items.find((item): item is YAMLMap => isMap(item) && item.get(key) === value);
}

function listAt(parent: YAMLMap, key: string): YAMLSeq {
  const list = parent.get(key);
  if (isSeq(list)) return list;
  if (list !== undefined && list !== null) {
    throw new CliError(`"${key}" in Hasura's metadata must be a list, with no !include`);
  }
  parent.set(key, new YAMLSeq());
  return parent.get(key) as YAMLSeq;
}
