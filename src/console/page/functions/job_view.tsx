import type { JSX } from "preact";
import type { FunctionSpec } from "../../../manifest/types.ts";
import { href } from "../location.ts";
import { FieldTable } from "../types/field_table.tsx";
import { FunctionHeading } from "./heading.tsx";

/** A job has no form, because only `enqueue` starts one. */
export function JobView({ spec }: { spec: FunctionSpec }): JSX.Element {
  return (
    <main>
      <FunctionHeading spec={spec} kind="job" />
      <section class="card">
        <h2>Arguments</h2>
        {spec.arguments.length > 0 ? <FieldTable fields={spec.arguments} /> : <p class="hint">None.</p>}
        <p class="hint">
          It is not published. A function starts it with <code>enqueue(ctx, {spec.export ?? spec.name}, […])</code>.
        </p>
        <div class="bar">
          <a href={href(["events", "invocations"], { text: spec.name })}>Its runs</a> ·
          <a href={href(["events", "waiting"])}>Waiting jobs</a>
        </div>
      </section>
    </main>
  );
}
