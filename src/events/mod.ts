/**
 * What users' event modules import as `ndc-deno/events`, or as `@hopdrive/hasura-event-detector`.
 * @module
 */
export { emit, inTransaction, type RowChange } from "./emit.ts";
export { JobError } from "./job_error.ts";
export { type AnalyticsOptions, analyticsTrackingJob } from "./jobs/analytics.ts";
export { checkPublicUrl } from "./jobs/addresses.ts";
export { emailNotificationJob, type EmailOptions } from "./jobs/email.ts";
export { deliver, type Delivery } from "./jobs/http.ts";
export { failedJobSimulator, jobSimulator } from "./jobs/simulators.ts";
export { signWebhook, webhookNotificationJob, type WebhookOptions } from "./jobs/webhook.ts";
export {
  type FunctionReply,
  type FunctionReply as NetlifyResponse,
  handleFailure,
  handleSuccess,
} from "./function_reply.ts";
export { listenTo } from "./listen.ts";
export { getEventLogger, getJobLogger, log, logError, logWarn } from "./logging.ts";
export { detectEventModules, loadEventModule } from "./modules.ts";
export { columnHasChanged, getObjectSafely, parseHasuraEvent } from "./payload.ts";
export {
  BasePlugin,
  type BasePluginInterface,
  type PluginConfig,
  type PluginLifecycleHooks,
  PluginManager,
  pluginManager,
  type PluginManagerInterface,
} from "./plugins.ts";
export { type OrderEnrichmentConfig, OrderEnrichmentPlugin } from "./plugins/enrichment.ts";
export {
  type ConsoleInterceptorConfig,
  ConsoleInterceptorPlugin,
  type SimpleLoggingConfig,
  SimpleLoggingPlugin,
} from "./plugins/logging.ts";
export { type ObservabilityConfig, ObservabilityPlugin } from "./plugins/observability.ts";
export {
  basicTrackingTokenPlugin,
  customFieldPlugin,
  multiTenantPlugin,
  type TrackingTokenExtractionConfig,
  TrackingTokenExtractionPlugin,
  TrackingTokenExtractionPlugin as CorrelationIdExtractionPlugin,
  updatedByOnlyPlugin,
} from "./plugins/tracking.ts";
export { extractJobName, job, run } from "./run.ts";
export { CorrelationIdUtils, TrackingToken, type TrackingTokenComponents } from "./tokens.ts";
export type * from "./types.ts";
