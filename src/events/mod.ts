/**
 * What users' event modules import as `ndc-deno/events`, or as `@hopdrive/hasura-event-detector`.
 * @module
 */
export { emit, inTransaction, type RowChange } from "./emit.ts";
export { JobError } from "./job_error.ts";
export { type AnalyticsOptions, analyticsTrackingJob } from "./delivery/analytics.ts";
export { checkPublicUrl } from "./delivery/addresses.ts";
export { emailNotificationJob, type EmailOptions } from "./delivery/email.ts";
export { deliver, type Delivery } from "./delivery/http.ts";
export { failedJobSimulator, jobSimulator } from "./compat/simulators.ts";
export { signStandardWebhook, signWebhook, webhookNotificationJob, type WebhookOptions } from "./delivery/webhook.ts";
export {
  type FunctionReply,
  type FunctionReply as NetlifyResponse,
  handleFailure,
  handleSuccess,
} from "./compat/function_reply.ts";
export { listenTo } from "./compat/listen_to.ts";
export { getEventLogger, getJobLogger, log, logError, logWarn } from "./invocation/logging.ts";
export { detectEventModules, loadEventModule } from "./compat/discovery.ts";
export { columnHasChanged, getObjectSafely, parseHasuraEvent } from "./payload/parse.ts";
export {
  BasePlugin,
  type BasePluginInterface,
  type PluginConfig,
  type PluginLifecycleHooks,
  PluginManager,
  pluginManager,
  type PluginManagerInterface,
} from "./invocation/plugins.ts";
export { type OrderEnrichmentConfig, OrderEnrichmentPlugin } from "./compat/plugins/enrichment.ts";
export {
  type ConsoleInterceptorConfig,
  ConsoleInterceptorPlugin,
  type SimpleLoggingConfig,
  SimpleLoggingPlugin,
} from "./compat/plugins/logging.ts";
export { type ObservabilityConfig, ObservabilityPlugin } from "./compat/observability/plugin.ts";
export {
  basicTrackingTokenPlugin,
  customFieldPlugin,
  multiTenantPlugin,
  type TrackingTokenExtractionConfig,
  TrackingTokenExtractionPlugin,
  TrackingTokenExtractionPlugin as CorrelationIdExtractionPlugin,
  updatedByOnlyPlugin,
} from "./compat/plugins/tracking.ts";
export { extractJobName, job, run } from "./invocation/run.ts";
export { CorrelationIdUtils, TrackingToken, type TrackingTokenComponents } from "./tokens.ts";
export type * from "./types.ts";
