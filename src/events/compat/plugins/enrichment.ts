import { BasePlugin, type PluginConfig } from "../../invocation/plugins.ts";
import type { AnyRow, HasuraEventPayload } from "../../types.ts";

export interface OrderEnrichmentConfig extends PluginConfig {
  /** By default `orders`. */
  enrichTables?: readonly string[];
  /** Returns the properties to add to the row. */
  load: (row: AnyRow) => Promise<AnyRow> | AnyRow;
}

/** Adds related data to the new row once, before any detector runs, so that each job need not fetch it. */
export class OrderEnrichmentPlugin extends BasePlugin<OrderEnrichmentConfig> {
  override initialize(): void {
    if (typeof this.config.load !== "function") {
      throw new TypeError("It needs a load function, which gives the members to add to a row");
    }
  }

  override async onPreConfigure({ table, event: { data } }: HasuraEventPayload): Promise<void> {
    if (data.new && (this.config.enrichTables ?? ["orders"]).includes(table?.name)) {
      Object.assign(data.new, await this.config.load(data.new));
    }
  }
}
