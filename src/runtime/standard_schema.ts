import { UnprocessableContent } from "../library/errors.ts";
import type { Parameter } from "../manifest/types.ts";
import { formatPath } from "../base/describe.ts";
import { andThen, mapLimited, type MaybePromise } from "../base/maybe_promise.ts";

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
  /** Where zod puts what a refinement adds to its issue. */
  readonly params?: { readonly code?: unknown };
}

/** What zod, valibot and arktype have in common: https://standardschema.dev. */
export interface StandardSchema {
  readonly "~standard": {
    validate(value: unknown): MaybePromise<{ readonly value?: unknown; readonly issues?: readonly Issue[] }>;
  };
}

const MAX_ISSUES = 100;
const MAX_ISSUES_IN_MESSAGE = 5;

/** Checks one parameter's value by its schema and gives the schema's output. */
export function schemaCheck(
  owner: string,
  parameter: Exclude<Parameter, { kind: "context" }>,
  schema: StandardSchema,
): (value: unknown) => MaybePromise<unknown> {
  const root = parameter.kind === "argument" ? [parameter.name] : [];
  const check = (value: unknown, place: readonly PropertyKey[]): MaybePromise<unknown> =>
    andThen(schema["~standard"].validate(value), (outcome) => {
      if (!outcome.issues) return outcome.value;
      const issues = Array.from(outcome.issues.slice(0, MAX_ISSUES), ({ message, path = [] }) => ({
        path: [...place, ...Array.from(path, (step) => typeof step === "object" ? step.key : step)],
        message,
      }));
      const listed = issues.slice(0, MAX_ISSUES_IN_MESSAGE).map(({ path, message }) =>
        path.length ? `${formatPath(path)}: ${message}` : message
      );
      const chosen = outcome.issues[0]?.params?.code;
      throw new UnprocessableContent(`Invalid arguments of ${owner}: ${listed.join("; ")}`, {
        code: typeof chosen === "string" ? chosen : "field_invalid",
        field: issues[0]?.path.length ? formatPath(issues[0].path) : null,
        issues,
      });
    });
  const { each, optional } = parameter.schema!;
  return (value) => {
    if (optional && (value === undefined || value === null)) return value;
    if (!each) return check(value, root);
    return mapLimited([...(value as unknown[]).entries()], 1, ([i, item]) => check(item, [...root, i]));
  };
}
