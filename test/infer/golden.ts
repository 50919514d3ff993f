// An inference as text for a person to review. Types are written as in GraphQL, with what GraphQL cannot say in <…>.
import { relative } from "node:path";
import { renderDiagnostic } from "../../src/manifest/diagnostics/render.ts";
import type { InferenceResult } from "../../src/infer/compiler.ts";
import { publishedTypeName } from "../../src/manifest/print.ts";
import type {
  Definition,
  Documented,
  Field,
  FunctionSpec,
  RouteSpec,
  Signature,
  Type,
} from "../../src/manifest/types.ts";
import { FIXTURES } from "./inference.ts";

export function goldenOf({ functions, jobs = [], routes = [], types, diagnostics }: InferenceResult) {
  const shorten = (file: string) => relative(FIXTURES, file).replaceAll("\\", "/");
  return [
    [...functions, ...jobs].map(spec).join("\n"),
    routes.map(route).join("\n"),
    Object.entries(types).map(([name, entry]) => documented(entry, definition(name, entry))).join("\n"),
    ...diagnostics.map((entry) => renderDiagnostic(entry, shorten)),
  ].filter(Boolean).join("\n\n") + "\n";
}

function type(of: Type): string {
  switch (of.kind) {
    case "nullable":
      return type(of.of).replace(/!$/, "") + (of.absent === "undefined" ? "?" : of.optional ? "<or absent>" : "");
    case "promise":
      return `<promise>${type(of.of)}`;
    case "array":
      return `${of.set ? "<set>" : ""}[${type(of.of)}]!`;
    case "literal":
      return `${publishedTypeName(of)}<${JSON.stringify(of.value)}>!`;
    case "template":
      return `String<${of.texts.map((text, i) => text + (of.holes[i] ? `{${of.holes[i]}}` : "")).join("")}>!`;
    case "any":
      return of.boxed ? "JSON<boxed>!" : "JSON";
    case "predicate":
      return `<predicate>${type(of.row)}`;
    case "void":
      return "<void>";
    default:
      return `${publishedTypeName(of)}!`;
  }
}

const options = (values: object) =>
  Object.entries(values).filter(([, value]) => value !== undefined)
    .map(([name, value]) => value === true ? ` @${name}` : ` @${name}(${JSON.stringify(value)})`).join("");

const documented = ({ description, deprecated }: Documented, text: string) =>
  text.replace(/$/m, () => options({ deprecated }) + (description ? ` # ${JSON.stringify(description)}` : ""));

const block = (lines: string[]) => lines.map((line) => `\n  ${line.replaceAll("\n", "\n  ")}`).join("") + "\n";

function signature({ arguments: members, parameters }: Signature) {
  const lines = members.map((member) => documented(member, `${member.name}: ${type(member.type)}`));
  const list = members.some((member) => member.description || member.deprecated) ? block(lines) : lines.join(", ");
  const passed = parameters.map((parameter) => {
    if (parameter.kind === "context") return "Context";
    const text = parameter.kind === "argument"
      ? (parameter.spread ? "..." : "") + parameter.name
      : `{${parameter.names.join(", ")}}`;
    if (!parameter.schema) return text;
    const { module, export: name, ...rest } = parameter.schema;
    return `${text} by ${module}#${name}${options(rest)}`;
  }).join(", ");
  return `(${list})` + (passed === members.map((member) => member.name).join(", ") ? "" : ` <as ${passed}>`);
}

function spec(entry: FunctionSpec) {
  const { kind, name, result, arguments: _a, parameters: _p, description: _d, deprecated: _e, source: _s, ...rest } =
    entry;
  return documented(entry, `${kind} ${name}${signature(entry)}: ${type(result)}${options(rest)}`);
}

function route({ method, path, name, parameters, source: _, ...rest }: RouteSpec) {
  return `route ${method} ${path} => ${name}(${parameters.join(", ")})${options(rest)}`;
}

function fields(list: readonly Field[]) {
  const lines = list.map((field) => {
    const call = field.computed ? signature(field.computed) : "";
    return documented(
      field,
      `${field.name}${call}: ${type(field.type)}${options({ roles: field.roles, references: field.references })}`,
    );
  });
  const isShort = lines.join().length < 80 && !/[#\n]/.test(lines.join());
  return isShort ? `{ ${lines.join(", ")} }` : `{${block(lines)}}`;
}

function definition(name: string, entry: Definition) {
  switch (entry.kind) {
    case "object":
      return `type ${name} ${fields(entry.fields)}`;
    case "variants":
      return `type ${name} ${fields(entry.fields)}` +
        block(entry.variants.map((one) => `when ${entry.tag} is ${one.tags.join(" or ")} ${fields(one.fields)}`))
          .trimEnd();
    case "enum":
      return `enum ${name} = ${entry.values.map((value) => JSON.stringify(value)).join(" | ")}${
        options({ names: entry.names })
      }`;
    case "brand":
      return `scalar ${name} = ${publishedTypeName({ kind: "scalar", scalar: entry.scalar })}`;
    case "union":
      return `json ${name} = ${entry.of.map(type).join(" | ")}`;
    case "tuple": {
      const head = entry.head.map((part, i) => (i < entry.required ? "" : "<optional>") + type(part));
      const rest = entry.rest ? [`...${type(entry.rest)}`] : [];
      return `json ${name} = tuple (${[...head, ...rest, ...entry.tail.map(type)].join(", ")})`;
    }
    case "record": {
      const entries = entry.entries.map(({ key, value }) => `${type(key)} => ${type(value)}`);
      return `json ${name} = record (${entries.join(", ")})${entry.fields.length ? ` ${fields(entry.fields)}` : ""}`;
    }
    case "map":
      return `json ${name} = map (${type(entry.key)} => ${type(entry.value)})`;
  }
}
