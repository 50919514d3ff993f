// Serializes encoded results faster than `JSON.stringify`, because the selection fixes their keys. It does not
// validate. See `bench/encoding.ts`.
import { stringify } from "../base/json.ts";
import { CodeEmitter } from "./emitter.ts";
import { Placeholder } from "./encode_state.ts";
import { collectBytes, JSON_BUFFER } from "./json_bytes.ts";
import type { Selection } from "./selection.ts";

const { BYTES, flush, FULL, MAX_INLINE, WORDS, writeText, writeValue } = JSON_BUFFER;

/** The bytes are valid until the next use of any writer. */
export type ByteWriter = (encoded: unknown) => Uint8Array<ArrayBuffer>;

/** A serializer for values of one shape. */
export type JsonWriter = (encoded: unknown) => string | ReturnType<ByteWriter>;

/** A JSON value with its specialized serializer. */
export class WritableJson {
  constructor(readonly value: unknown, readonly write: JsonWriter) {}

  toJSON(): unknown {
    return this.value;
  }
}

/** In the generated functions `v` is the value and `d` the position in the buffer. */
export function compileByteWriter(selection: Selection): ByteWriter {
  const code = new CodeEmitter();
  const root = code.define(() => `return ${write(code, selection, "v")};`);
  const { value } = code.compile<(encoded: unknown, at: number) => number>(root);
  return (encoded) => collectBytes((at) => value(encoded, at));
}

function write(code: CodeEmitter, selection: Selection, v: string): string {
  const plain = (v: string): string => `${code.constant(writeValue)}(d, ${v})`;
  if (selection.kind === "whole" || selection.kind === "custom") return plain(v);
  const makeRoom = `if (d > ${FULL}) d = ${code.constant(flush)}(d);`;
  const statements = (): string[] => {
    if (selection.kind === "array") {
      const element = `if (i > 0) { ${literal(code, ",")} } ${makeRoom} d = ${write(code, selection.of, "v[i]")};`;
      return [literal(code, "["), `for (let i = 0; i < v.length; i++) { ${element} }`, literal(code, "]")];
    }
    const members = selection.kind === "wrap"
      ? selection.members
      : selection.fields.map(({ alias, selection }) => [alias, selection] as const);
    return [
      ...members.map(([alias, inner], i) =>
        `${makeRoom} ${literal(code, `${i === 0 ? "{" : ","}${stringify(alias)}:`)} d = ${
          write(code, inner, `v[${code.text(alias)}]`)
        };`
      ),
      literal(code, members.length === 0 ? "{}" : "}"),
    ];
  };
  const body = (): string =>
    `if (v === null || v instanceof ${code.constant(Placeholder)}) return ${plain("v")};\n${
      statements().join("\n")
    }\nreturn d;`;
  return `${code.define(body)}(${v}, d)`;
}

/** Writes `text` four bytes at a time. The next write overwrites the padding. */
function literal(code: CodeEmitter, text: string): string {
  if (text.length > MAX_INLINE) return `d = ${code.constant(writeText)}(d, ${code.text(text)});`;
  const bytes = new TextEncoder().encode(text);
  if (bytes.length === 1) return `${code.constant(BYTES)}[d++] = ${bytes[0]};`;
  const padded = new DataView(Uint8Array.of(...bytes, 0, 0, 0).buffer);
  const stores = Array.from(
    { length: Math.ceil(bytes.length / 4) },
    (_, i) => `${code.constant(WORDS)}.setInt32(d + ${4 * i}, ${padded.getInt32(4 * i, true)}, true);`,
  );
  return `${stores.join(" ")} d += ${bytes.length};`;
}
