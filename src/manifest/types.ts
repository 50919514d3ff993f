import type { ScalarId } from "./scalars.ts";

export const MANIFEST_FORMAT = "ndc-deno-manifest";
/** Raise this, and migrate in `read.ts`, when an older reader or writer would misread a manifest. */
export const MANIFEST_VERSION = 1;

/** Everything needed to serve a functions file without the compiler, as plain JSON. */
export interface Manifest {
  readonly format: typeof MANIFEST_FORMAT;
  readonly version: typeof MANIFEST_VERSION;
  readonly functions: readonly FunctionSpec[];
  /** Functions tagged `@job`. They are not published, but their types are in `types`. */
  readonly jobs?: readonly FunctionSpec[];
  /** The most specific first, so the first match wins. */
  readonly routes?: readonly RouteSpec[];
  /** The functions file exports `middleware`. */
  readonly middleware?: true;
  readonly types: Definitions;
  /** The digest of each source file, by its path from the functions file's folder. */
  readonly sources: Readonly<Record<string, string>>;
  /** The project imports `ndc-deno/db`, or has events. */
  readonly database?: true;
  /** The event modules by name, and their folder's index file, as paths like those of `sources`. */
  readonly events?: { readonly modules: Readonly<Record<string, string>>; readonly index?: string };
  /** Some files run as compiled by `project/emit/`, or may call `require`. */
  readonly compiled?: true;
  /** Compiled JavaScript by path, as earlier versions stored it. */
  readonly rewritten?: Readonly<Record<string, string>>;
}

export type Definitions = Readonly<Record<string, Definition>>;

export type Literal = string | number | boolean;

export type Type =
  | { readonly kind: "scalar"; readonly scalar: ScalarId }
  /** One value of a scalar. A bigint is stored as its digits. */
  | { readonly kind: "literal"; readonly scalar: ScalarId; readonly value: Literal }
  /** A template literal type: `texts` interleaved with `holes`. */
  | { readonly kind: "template"; readonly texts: readonly string[]; readonly holes: readonly TemplateHole[] }
  /** Any JSON value; `boxed` in a `JSONValue`. `name` replaces the scalar's name, JSON. */
  | { readonly kind: "any"; readonly boxed?: true; readonly name?: string }
  /** `void`, `null` or `undefined` by itself. */
  | { readonly kind: "void" }
  /** JSON null decodes to `absent`. With `optional`, the value may also be omitted. */
  | { readonly kind: "nullable"; readonly of: Type; readonly absent: "null" | "undefined"; readonly optional?: true }
  | { readonly kind: "array"; readonly of: Type; readonly set?: true }
  | { readonly kind: "promise"; readonly of: Type }
  /** A filter on rows of an object type. Only a whole argument can be one. */
  | { readonly kind: "predicate"; readonly row: Type }
  | { readonly kind: "named"; readonly name: string };

export type TemplateHole = "string" | "number" | "bigint";

export interface Documented {
  readonly description?: string;
  /** The reason, which may be empty. */
  readonly deprecated?: string;
}

export interface Member extends Documented {
  readonly name: string;
  readonly type: Type;
}

export interface Field extends Member {
  readonly roles?: readonly string[];
  /** Present for a `@field` method, whose result `type` is. */
  readonly computed?: Signature;
  readonly references?: readonly Reference[];
}

export interface Reference {
  readonly name: string;
  /** A column of a collection, an argument of a query or a collection, or a field of another connector's model. */
  readonly to: {
    readonly kind: "column" | "argument" | "model";
    readonly name: string;
    readonly member: string;
    readonly subgraph?: string;
  };
  readonly many: boolean;
  /** The reverse relationship, to `collection`. `type` is its source type in another connector. */
  readonly inverse?: {
    readonly name: string;
    readonly collection: string;
    readonly many: boolean;
    readonly type?: string;
  };
}

export type Definition = Documented & (ObjectDefinition | ScalarDefinition);

export type ObjectDefinition =
  | { readonly kind: "object"; readonly fields: readonly Field[] }
  /** A discriminated union, published as one object type with the merged `fields`. */
  | {
    readonly kind: "variants";
    readonly fields: readonly Field[];
    readonly tag: string;
    readonly variants: readonly Variant[];
  };

export interface Variant {
  readonly tags: readonly Literal[];
  readonly fields: readonly Field[];
}

export type ScalarDefinition =
  /** `names` has the member name for each value of a numeric enum. */
  | {
    readonly kind: "enum";
    readonly values: readonly string[] | readonly number[];
    readonly names?: readonly string[];
  }
  | { readonly kind: "brand"; readonly scalar: ScalarId }
  | JsonDefinition;

/** Types that NDC cannot express. They are published as JSON scalars, but still validated. */
export type JsonDefinition =
  /** `resultOnly` holds the indexes of the members that are not valid in arguments. */
  | { readonly kind: "union"; readonly of: readonly Type[]; readonly resultOnly?: readonly number[] }
  | TupleDefinition
  /** Declared `fields` plus index signatures. `anyObject` is the type `object`. */
  | {
    readonly kind: "record";
    readonly fields: readonly Field[];
    readonly entries: readonly KeyValueType[];
    readonly anyObject?: true;
  }
  | ({ readonly kind: "map" } & KeyValueType);

/** The first `required` of `head` are mandatory. `rest` repeats between `head` and `tail`. */
export interface TupleDefinition<Element = Type> {
  readonly kind: "tuple";
  readonly head: readonly Element[];
  readonly required: number;
  readonly rest?: Element;
  readonly tail: readonly Element[];
}

export interface KeyValueType {
  readonly key: Type;
  readonly value: Type;
}

export interface Signature {
  readonly arguments: readonly Member[];
  readonly parameters: readonly Parameter[];
}

/** How one TypeScript parameter is made from the arguments. */
export type Parameter =
  | { readonly kind: "context" }
  | { readonly kind: "argument"; readonly name: string; readonly spread?: true; readonly schema?: SchemaReference }
  | { readonly kind: "destructured"; readonly names: readonly string[]; readonly schema?: SchemaReference };

/** Where the Standard Schema that checks a parameter is exported. */
export interface SchemaReference {
  /** A path from the functions file's folder. */
  readonly module: string;
  readonly export: string;
  /** The parameter is an array, and the schema checks each element. */
  readonly each?: true;
  /** Null and omitted values skip the schema. */
  readonly optional?: true;
}

export interface FunctionSpec extends Documented, Signature, FunctionOptions {
  readonly name: string;
  /** The name of the export, where it is not `name`. */
  readonly export?: string;
  readonly kind: "function" | "procedure" | "collection";
  /** For a collection, always an array of rows, even if it returns an iterable or a query. */
  readonly result: Type;
  /** The collection may return a select query. */
  readonly sql?: true;
  readonly job?: true;
  /** Middleware wraps it, so it takes the session. */
  readonly middleware?: true;
  readonly source: { readonly file: string; readonly line: number };
}

export type HttpMethod = "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS";

export interface RoutePattern {
  readonly method: HttpMethod;
  /** Each segment is literal text, a `:name`, or a final `*`. */
  readonly path: string;
}

/** One `@route` tag of an HTTP handler. */
export interface RouteSpec
  extends
    RoutePattern,
    Pick<FunctionSpec, "name" | "export" | "description" | "roles" | "public" | "timeout" | "mutex" | "source"> {
  readonly parameters: readonly ("request" | "context")[];
}

export interface FunctionOptions {
  readonly parallelDegree?: number;
  readonly roles?: readonly string[];
  readonly public?: true;
  readonly timeout?: number;
  readonly mutex?: string;
  /** The one parameter that is not a `Context` is a list of argument objects, at most `size` long. */
  readonly batch?: { readonly size?: number };
  readonly responseHeaders?: true;
  /** A collection's unique key. */
  readonly key?: readonly string[];
  readonly presets?: readonly { readonly argument: string; readonly variable: string }[];
}
