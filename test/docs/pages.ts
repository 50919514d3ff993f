// Reads the manual: its pages, and the code blocks in them and in doc comments.
import { join } from "node:path";
import { listFiles } from "../../src/project/files.ts";
import { ROOT } from "../support/project.ts";

export interface Block {
  /** File and line, as an editor takes them. */
  where: string;
  /** What follows the opening fence, such as `ts` or `json config`. */
  info: string;
  code: string;
}

export const read = (file: string) => Deno.readTextFileSync(join(ROOT, file)).replaceAll("\r\n", "\n");

export const filesIn = (folder: string, ending: string) =>
  listFiles(join(ROOT, folder)).filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`);

export const PAGES = ["README.md", ...filesIn("docs", ".md")];

export const FENCED = /^( *)(`{3,})(.*)\n([^]*?)^\1\2$/gm;

export function blocksOf(file: string): Block[] {
  const text = file.endsWith(".md") ? read(file) : read(file).replace(/^ *\*(?: |$)/gm, "");
  return [...text.matchAll(FENCED)].map(({ 1: indent, 3: info, 4: code, index }) => ({
    where: `${file}:${text.slice(0, index).split("\n").length}`,
    info: info!.trim(),
    code: code!.replace(new RegExp(`^${indent}`, "gm"), ""),
  }));
}
