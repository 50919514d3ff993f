import { dirname, relative } from "node:path";
import { type Checker, type NodeHandle, type Program, type Symbol as TsSymbol, SymbolFlags } from "typescript/async";
import { type Node, type SourceFile, SyntaxKind } from "typescript/ast";
import { type SourceSpan, spanAt } from "../../manifest/diagnostics/diagnostic.ts";

/** The compiler may give a path in lower case, and always with forward slashes. */
const keyOf = (path: string): string => path.replaceAll("\\", "/").toLowerCase();

const PLATFORM_FILE = /\/lib\.[\w.]*d\.ts$|\/@types\/node\/|\/undici-types\//;

export interface ModuleExport {
  readonly name: string;
  readonly target: TsSymbol;
  /** The `export { … }` or `export default` that names it, if it is not exported where it is declared. */
  readonly through?: NodeHandle;
}

export const isSameNode = (a: NodeHandle | undefined, b: NodeHandle | undefined): boolean =>
  a?.path === b?.path && a?.index === b?.index;

/** A declaration's leading trivia. */
export function commentsBefore(node: Node): { start: number; text: string } {
  const before = ({ pos }: Node, end: number): { start: number; text: string } => (
    { start: pos, text: node.getSourceFile().text.slice(pos, end) }
  );
  if (node.kind === SyntaxKind.ExportSpecifier) {
    const [own, whole] = [before(node, node.getStart()), node.parent.parent];
    return own.text.trim() ? own : before(whole, whole.getStart());
  }
  const commented = node.kind === SyntaxKind.VariableDeclaration ? node.parent.parent : node;
  return before(commented, commented.getStart());
}

/** A compiled program, with its files classified as the user's, the platform's or the library's. */
export class Sources {
  readonly checker: Checker;
  /** If false, no type can come from a schema. */
  readonly mentionsTypeof: boolean;
  /** If false, declared members have no roles to inherit. */
  readonly mentionsRoles: boolean;
  /** If false, only a scheduled trigger of Hasura can start a job. */
  readonly mentionsJobsModule: boolean;
  readonly #exports = new Map<string, Promise<ModuleExport[]>>();
  readonly #own: ReadonlyMap<string, SourceFile>;
  readonly #folder: string;
  readonly #library: string;

  /** `own` are the user's files, and `library` is the folder of the product's. */
  constructor(readonly program: Program, readonly entry: string, readonly own: readonly SourceFile[], library: string) {
    this.checker = program.getProject().checker;
    this.mentionsTypeof = own.some((file) => file.text.includes("typeof"));
    this.mentionsRoles = own.some((file) => file.text.includes("@roles"));
    this.mentionsJobsModule = own.some((file) => file.text.includes("ndc-deno/jobs"));
    this.#own = new Map(own.map((file) => [keyOf(file.fileName), file]));
    this.#folder = dirname(entry);
    this.#library = keyOf(library);
  }

  isOwn(at: NodeHandle | undefined): boolean {
    return at !== undefined && this.#own.has(keyOf(at.path));
  }

  isPlatform(at: NodeHandle | undefined): boolean {
    return at !== undefined && !this.isOwn(at) && PLATFORM_FILE.test(at.path);
  }

  /** The symbol's name, if ndc-deno declares it. */
  libraryName(symbol: TsSymbol | undefined): string | undefined {
    const at = symbol?.declarations[0];
    return at && keyOf(at.path).startsWith(this.#library) ? symbol.name : undefined;
  }

  /** A module's runtime exports, with aliases resolved in `target`. */
  valueExports(file: string): Promise<ModuleExport[]> {
    const find = async (): Promise<ModuleExport[]> => {
      const module = await this.checker.getSymbolOfSourceFile(file);
      const symbols = module ? await (await this.checker.getTypeOfSymbol(module)).getProperties() : [];
      return await Promise.all(symbols.map(async (symbol) => ({
        name: symbol.name,
        target: (await this.targetOf(symbol))!,
        through: symbol.flags & SymbolFlags.Alias ? symbol.declarations[0] : undefined,
      })));
    };
    if (!this.#exports.has(file)) this.#exports.set(file, find());
    return this.#exports.get(file)!;
  }

  /** A path from the functions file's folder, as a manifest stores it. */
  relative(file: string): string {
    return relative(this.#folder, file).replaceAll("\\", "/");
  }

  /** A name prefix for types declared at `at`, independent of the checkout's location. */
  originOf(at: NodeHandle | undefined): string | undefined {
    if (!at) return undefined;
    const file = this.#own.get(keyOf(at.path));
    const path = file ? this.relative(file.fileName) : /.*\/(?:node_modules|vendor)\/(.*)/.exec(at.path)?.[1] ?? "lib";
    return path.replace(/(?:\.d)?\.[cm]?[jt]sx?$/, "").replace(/^(?:\.\.\/)+/, "");
  }

  /** The name of a declaration, or with `tag`, that tag in its comment. */
  async spanOf(at: NodeHandle | undefined, tag?: string): Promise<SourceSpan | undefined> {
    const node = await this.resolve(at);
    if (!node) return undefined;
    const { fileName, text } = node.getSourceFile();
    const comments = commentsBefore(node);
    const offset = tag === undefined ? -1 : comments.text.lastIndexOf(`@${tag}`);
    if (offset >= 0) return spanAt(fileName, text, comments.start + offset, comments.start + offset + tag!.length + 1);
    const name = (node as { name?: Node }).name ?? node;
    return spanAt(fileName, text, name.getStart(), name.end);
  }

  /** The name in its declaration: the compiler calls every default export "default". */
  async nameOf(symbol: TsSymbol): Promise<string | undefined> {
    if (symbol.name !== "default") return symbol.name;
    return (await this.resolve<Node & { name?: { text?: string } }>(symbol.declarations[0]))?.name?.text;
  }

  async symbolAt(name: Node): Promise<TsSymbol | undefined> {
    return await this.targetOf(await this.checker.getSymbolAtLocation(name));
  }

  async targetOf(symbol: TsSymbol | undefined): Promise<TsSymbol | undefined> {
    return symbol && symbol.flags & SymbolFlags.Alias ? await this.checker.getAliasedSymbol(symbol) : symbol;
  }

  /** Resolves only in the user's files, whose syntax trees are already loaded. */
  resolveOwn<T extends Node = Node>(at: NodeHandle | undefined): Promise<T | undefined> | undefined {
    return this.isOwn(at) ? this.resolve<T>(at) : undefined;
  }

  resolve<T extends Node = Node>(at: NodeHandle | undefined): Promise<T | undefined> | undefined {
    return at?.resolve(this.program.getProject()) as Promise<T | undefined> | undefined;
  }
}
