import type { TrafficSnapshot } from "../../console/api_types.ts";
import type { Project } from "../../project/project.ts";
import type { ProcessOptions } from "../launch.ts";
import { InspectorProxy } from "./inspector_proxy.ts";
import { Upstream } from "./upstream.ts";

/** The console still shows the calls of this many earlier versions. */
const MAX_RETIRED_TRAFFIC = 20;

/** The processes of watch mode: the current version, the next one, and earlier ones that are still finishing. */
export class Versions {
  current: Upstream | undefined;
  retiredTraffic: readonly TrafficSnapshot[] = [];
  readonly #running = new Set<Upstream>();
  readonly #retiring = new Set<Promise<void>>();
  readonly #inspector: InspectorProxy | undefined;

  /** `onCrash` is called when the current version exits by itself. */
  constructor(
    readonly options: ProcessOptions,
    readonly onCrash: (upstream: Upstream, status: Deno.CommandStatus) => void,
  ) {
    this.#inspector = options.inspector && new InspectorProxy(options.inspector);
  }

  spawn(project: Project, preload: readonly string[]): Upstream {
    const upstream = new Upstream(project, { ...this.options, inspector: this.#inspector?.allocate() }, preload);
    this.#running.add(upstream);
    void upstream.process.exited.then((status) => {
      this.#running.delete(upstream);
      const { traffic } = upstream.process;
      if (traffic) this.retiredTraffic = [...this.retiredTraffic, traffic].slice(-MAX_RETIRED_TRAFFIC);
      if (this.current !== upstream) return;
      this.current = undefined;
      this.#inspector?.switchTo(undefined);
      this.onCrash(upstream, status);
    });
    return upstream;
  }

  /** Makes `next` the current version once it listens. Resolves to false if it exits first. */
  async promote(next: Upstream): Promise<boolean> {
    // With --inspect-brk it loads only once the debugger has reached it.
    if (this.options.inspector?.shouldBreak) this.#inspector!.switchTo(next.options.inspector);
    const isServing = await next.start() && this.#running.has(next);
    if (isServing) {
      if (this.current) this.retire(this.current);
      this.current = next;
    }
    this.#inspector?.switchTo(this.current?.options.inspector);
    return isServing;
  }

  retire(upstream: Upstream): void {
    const done = upstream.retire().finally(() => this.#retiring.delete(done));
    this.#retiring.add(done);
  }

  /** Call it once the public port has drained: what is still open then is an endless stream, and is cut. */
  async close(): Promise<void> {
    for (const upstream of this.#running) upstream.disconnect();
    if (this.current) this.retire(this.current);
    this.current = undefined;
    this.#inspector?.switchTo(undefined);
    await Promise.all(this.#retiring);
  }

  /** For a forced exit, which a version with a blocked event loop would otherwise outlive. */
  kill(): void {
    for (const upstream of this.#running) upstream.process.kill();
  }
}
