import type { ComponentChildren, JSX } from "preact";
import type { FunctionSpec } from "../../../manifest/types.ts";
import { DocComment } from "../components/basics.tsx";

export function FunctionHeading(
  { spec, kind, children }: {
    spec: Pick<FunctionSpec, "name" | "description" | "deprecated" | "public" | "roles" | "source">;
    kind: string;
    children?: ComponentChildren;
  },
): JSX.Element {
  return (
    <header class="heading">
      <div class="bar">
        <h1 class="mono">{spec.name}</h1>
        <span class={`badge ${kind}`}>{kind}</span>
        {(spec.public ? ["public"] : spec.roles ?? []).map((role) => (
          <span key={role} class="badge" title="Who may call it">{role}</span>
        ))}
      </div>
      <p class="hint">
        <span class="mono">{spec.source.file}:{spec.source.line}</span>
        {children}
      </p>
      <DocComment of={spec} />
    </header>
  );
}
