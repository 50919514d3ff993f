// deno-lint-ignore-file no-explicit-any
import type {
  HasuraEventPayload,
  JobOptions,
  JobResult,
  ListenToOptions,
  ListenToResponse,
  LogEntry,
} from "../types.ts";

export interface PluginConfig {
  enabled?: boolean;
  [key: string]: any;
}

type Done = Promise<void> | void;

/** In firing order. */
interface Hooks {
  initialize(): Done;
  onPreConfigure(
    payload: HasuraEventPayload,
    options: ListenToOptions,
  ): Promise<ListenToOptions | void> | ListenToOptions | void;
  onInvocationStart(payload: HasuraEventPayload, options: ListenToOptions): Done;
  onEventDetectionStart(eventName: string, payload: HasuraEventPayload): Done;
  onEventDetectionEnd(eventName: string, detected: boolean, payload: HasuraEventPayload, ms: number): Done;
  onEventHandlerStart(eventName: string, payload: HasuraEventPayload): Done;
  onJobStart(jobName: string, jobOptions: JobOptions, eventName: string, payload: HasuraEventPayload): Done;
  onJobEnd(jobName: string, result: JobResult, eventName: string, payload: HasuraEventPayload, ms: number): Done;
  onEventHandlerEnd(eventName: string, jobResults: JobResult[], payload: HasuraEventPayload, ms: number): Done;
  onInvocationEnd(payload: HasuraEventPayload, result: ListenToResponse, ms: number): Done;
  flush(): Done;
  shutdown(): Done;
  onLog(level: LogEntry["level"], message: string, data: any, jobName: string, correlationId: string): Done;
  onError(error: Error, context: string, correlationId: string): Done;
}

export type PluginLifecycleHooks<_Config extends PluginConfig = PluginConfig> = Partial<Hooks>;
export type HookName = keyof Hooks;

const HOOKS = [
  "initialize",
  "onPreConfigure",
  "onInvocationStart",
  "onEventDetectionStart",
  "onEventDetectionEnd",
  "onEventHandlerStart",
  "onJobStart",
  "onJobEnd",
  "onEventHandlerEnd",
  "onInvocationEnd",
  "flush",
  "shutdown",
  "onLog",
  "onError",
] satisfies HookName[];

export interface BasePlugin extends Hooks {}

/** A plugin extends this, and overrides the hooks that it wants. */
export class BasePlugin<Config extends PluginConfig = PluginConfig> {
  readonly name: string = this.constructor.name;
  readonly config: Config;
  enabled: boolean;

  constructor(config: Config = {} as Config) {
    this.config = config;
    this.enabled = config.enabled !== false;
  }

  getStatus(): { name: string; enabled: boolean; config: Config } {
    return { name: this.name, enabled: this.enabled, config: this.config };
  }
}

// No-op defaults, so that a plugin may call `super`.
const NOTHING = (): Promise<void> => Promise.resolve();
for (const hook of HOOKS) {
  Object.defineProperty(BasePlugin.prototype, hook, { value: NOTHING, writable: true, configurable: true });
}

export type BasePluginInterface<Config extends PluginConfig = PluginConfig> =
  & Pick<BasePlugin<Config>, "name" | "config" | "enabled" | "getStatus">
  & PluginLifecycleHooks;
export type PluginManagerInterface = PluginManager;

/** `callOnLog(...)` is short for `callHook("onLog", ...)`, and so on. */
type Shorthands = {
  [Name in HookName as Name extends `on${infer Rest}` ? `callOn${Rest}` : never]: (
    ...args: Parameters<Hooks[Name]>
  ) => Promise<void>;
};
export interface PluginManager extends Shorthands {}

/** A set of plugins. `listenTo` takes one as its `plugins` option, and else uses `pluginManager`. */
export class PluginManager {
  readonly #plugins = new Map<string, BasePlugin>();
  readonly #started = new Map<BasePlugin, Promise<void>>();
  #stopping: Promise<unknown> | undefined;
  #invocations = 0;

  get initialized(): boolean {
    return this.getEnabledPlugins().every((plugin) => this.#started.has(plugin));
  }

  /** Replaces a plugin of the same name, so that registering on each request does not leak. */
  register(plugin: BasePlugin<any>): this {
    if (!(plugin instanceof BasePlugin)) throw new TypeError("A plugin must extend BasePlugin");
    const old = this.#plugins.get(plugin.name);
    if (old && old !== plugin && this.#started.delete(old)) void callPluginHook(old, "shutdown", []);
    this.#plugins.set(plugin.name, plugin);
    return this;
  }

  getPlugin<Plugin extends BasePlugin<any> = BasePlugin>(name: string): Plugin | null {
    return this.#plugins.get(name) as Plugin | undefined ?? null;
  }

  getEnabledPlugins(): BasePlugin[] {
    return this.#plugins.values().filter(({ enabled }) => enabled).toArray();
  }

  /** Initializes new plugins. One that throws is disabled. */
  async initialize(): Promise<void> {
    await this.#stopping;
    for (const plugin of this.getEnabledPlugins()) {
      const start = (): Promise<void> =>
        Promise.try(() => {
          (plugin as { setPluginManager?(plugins: PluginManager): void }).setPluginManager?.(this);
          return plugin.initialize();
        }).catch((error) => {
          plugin.enabled = false;
          reportPluginError(plugin, "initialize, and is turned off", error);
        });
      await (this.#started.get(plugin) ?? this.#started.set(plugin, start()).get(plugin));
    }
  }

  /** Runs sequentially; each plugin sees the options returned so far. */
  async preConfigure(hasuraEvent: HasuraEventPayload, given: ListenToOptions): Promise<ListenToOptions> {
    let options = given;
    for (const plugin of this.getEnabledPlugins()) {
      options = { ...options, ...await callPluginHook(plugin, "onPreConfigure", [hasuraEvent, options]) as object };
    }
    return options;
  }

  /** Calls initialized plugins concurrently. Failures are logged and ignored. */
  callHook<Name extends HookName>(name: Name, ...args: Parameters<Hooks[Name]>): Promise<unknown> | undefined {
    return this.#plugins.size === 0 ? undefined : Promise.all(
      this.getEnabledPlugins().map((plugin) => this.#started.has(plugin) && callPluginHook(plugin, name, args)),
    );
  }

  /** An invocation begins. */
  enter(): void {
    this.#invocations++;
  }

  /** Only the last running invocation may shut the plugins down. */
  leave(last: "flush" | "shutdown" | undefined): Promise<unknown> | undefined {
    return --this.#invocations === 0 && last === "shutdown" ? this.shutdown() : last && this.callHook("flush");
  }

  /** The next event initializes them again. */
  async shutdown(): Promise<void> {
    const started = [...this.#started.keys()].filter(({ enabled }) => enabled);
    this.#started.clear();
    this.#stopping = Promise.all([this.#stopping, ...started.map((plugin) => callPluginHook(plugin, "shutdown", []))])
      .then(
        () => {},
      );
    await this.#stopping;
  }

  getStatus(): { initialized: boolean; pluginCount: number; enabledCount: number; plugins: Record<string, object> } {
    return {
      initialized: this.initialized,
      pluginCount: this.#plugins.size,
      enabledCount: this.getEnabledPlugins().length,
      plugins: Object.fromEntries(Array.from(this.#plugins, ([name, plugin]) => [name, plugin.getStatus()])),
    };
  }
}

for (const hook of HOOKS.filter((name) => name.startsWith("on"))) {
  Object.defineProperty(PluginManager.prototype, `callO${hook.slice(1)}`, {
    async value(this: PluginManager, ...args: any): Promise<void> {
      await this.callHook(hook, ...args);
    },
  });
}

function callPluginHook(plugin: BasePlugin, name: HookName, args: readonly unknown[]): Promise<unknown> {
  return Promise.try(() => (plugin[name] as (...args: unknown[]) => unknown)(...args)).catch((error) =>
    reportPluginError(plugin, name, error)
  );
}

/** Captured early, since a plugin may intercept the console. */
const printError = console.error;

function reportPluginError({ name }: BasePlugin, hook: string, error: unknown): void {
  printError("The plugin %s failed in %s:", name, hook, error);
}

export const pluginManager: PluginManager = new PluginManager();
