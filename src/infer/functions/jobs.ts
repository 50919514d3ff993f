// Tells our `@job` from the same word in prose, or as another tool's tag. A job is not published, so a wrong guess
// would remove a function from the schema.
import type { JSDocTagInfo, NodeHandle } from "typescript/async";
import type { Sources } from "../program/sources.ts";
import { isMisplacedOnJob } from "../tags/tags.ts";
import type { Finding } from "../types/graph.ts";

export interface JobReading {
  /** The comment's tags, without `@job` if that is not ours. */
  readonly tags: readonly JSDocTagInfo[];
  readonly findings: readonly Finding[];
}

export function readJobTag(
  tags: readonly JSDocTagInfo[],
  at: NodeHandle | undefined,
  { mentionsJobsModule }: Sources,
): JobReading {
  const written = tags.filter(({ name }) => name === "job");
  if (written.length === 0) return { tags, findings: [] };
  const ignore = (subject: string, help: string): JobReading => {
    const message = `${subject} is not read, so this is an ordinary function that clients can call`;
    return {
      tags: tags.filter(({ name }) => name !== "job"),
      findings: [{ code: "ignored-tag", message, help, at, tag: "job" }],
    };
  };
  if (written.every(({ text }) => text)) {
    return ignore("@job with text after it", "to make it a job, put the text above the tag");
  }
  if (mentionsJobsModule) return { tags, findings: [] };
  const rival = tags.find(isMisplacedOnJob);
  if (rival) return ignore(`@job beside @${rival.name}`, `to make it a job, remove @${rival.name}`);
  const message = 'this @job is in no schema, and no file imports "ndc-deno/jobs" to enqueue it';
  return { tags, findings: [{ code: "unused-job", message, at, tag: "job" }] };
}
