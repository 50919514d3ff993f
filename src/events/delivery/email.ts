import { messageOf } from "../../base/describe.ts";
import { own } from "../../base/json.ts";
import { failPermanently, JobError } from "../job_error.ts";
import type { AnyRow, HasuraEventPayload, JobOptions } from "../types.ts";
import { DELIVERY_DEFAULTS, DELIVERY_TIMEOUT_MS } from "./http.ts";

interface Template {
  readonly subject: string;
  readonly text: string;
}

const TEMPLATES: Record<string, Template> = {
  welcome: { subject: "Welcome, {{name}}", text: "Hello {{name}},\n\nYour account has been created.\n" },
  activation: { subject: "Your account is active", text: "Hello {{name}},\n\nYour account is now active.\n" },
  orderConfirmation: {
    subject: "Order {{orderId}} is confirmed",
    text: "Hello {{name}},\n\nWe have received your order {{orderId}}.\n",
  },
};

export interface EmailOptions extends JobOptions {
  /** By default the row's `email`. */
  to?: string;
  /** The name of a built-in one, or your own. */
  template?: string | Template;
  /** For the `{{slots}}`, beside the row's columns. */
  variables?: AnyRow;
  priority?: "high" | "normal" | "low";
  /** By default `SMTP_URL` and `SMTP_FROM`. */
  smtpUrl?: string;
  from?: string;
}

const ONE_ADDRESS = /^[^\s@,;:<>()"]+@[^\s@,;:<>()"]+$/;

/** Sends plain-text mail over SMTP. */
export async function emailNotificationJob(
  _event: string,
  payload: HasuraEventPayload,
  options: EmailOptions = {},
): Promise<AnyRow> {
  const row = payload.event.data.new ?? payload.event.data.old ?? {};
  const {
    to = row.email,
    template = "welcome",
    priority,
    smtpUrl = Deno.env.get("SMTP_URL"),
    from = Deno.env.get("SMTP_FROM"),
  } = options;
  const timestamp = new Date().toISOString();
  if (!to) return { action: "email_skipped", reason: "no recipient", timestamp };
  const chosen = typeof template === "string" ? own(TEMPLATES, template) : template;
  if (!chosen) {
    failPermanently(`There is no mail template "${template}"; there are ${Object.keys(TEMPLATES).join(", ")}`);
  }
  if (!smtpUrl || !from) failPermanently("The mail job needs SMTP_URL and SMTP_FROM, or its smtpUrl and from options");
  const address = URL.parse(smtpUrl);
  if (!address || !/^smtps?:$/.test(address.protocol)) {
    failPermanently("The mail server's address is not an smtp or smtps URL");
  }
  if (/[\r\n]/.test(`${to}${from}`)) failPermanently("A mail address may not have a line break");
  // The row is untrusted, so it may name only one recipient.
  if (options.to === undefined && !ONE_ADDRESS.test(String(to).trim())) {
    failPermanently("The row's email is not one address");
  }
  const values: AnyRow = { orderId: row.id, ...row, ...options.variables };
  const fill = (text: string): string =>
    text.replace(/\{\{\s*(\w+)\s*\}\}/g, (_, slot) => String(own(values, slot) ?? ""));

  const { createTransport }: typeof import("nodemailer") = await import(import.meta.resolve("nodemailer"));
  for (const name of ["connectionTimeout", "greetingTimeout", "socketTimeout"]) {
    if (!address.searchParams.has(name)) address.searchParams.set(name, String(DELIVERY_TIMEOUT_MS));
  }
  const transport = createTransport(address.href);
  try {
    // A stable message id lets mailboxes deduplicate retries.
    const id = options.idempotencyKey && `<${options.idempotencyKey}@ndc-deno.invalid>`;
    const { messageId, rejected } = await transport.sendMail({
      from,
      to: String(to),
      priority,
      signal: options.abortSignal,
      messageId: id,
      subject: fill(chosen.subject).replace(/[\r\n]+/g, " "),
      text: fill(chosen.text),
    });
    return {
      action: "email_sent",
      recipient: to,
      ...(rejected.length > 0 && { rejected }),
      template: typeof template === "string" ? template : "custom",
      messageId,
      timestamp,
    };
  } catch (cause) {
    throw new JobError(`The mail was not sent: ${messageOf(cause)}`, {
      cause,
      permanent: ((cause as { responseCode?: number }).responseCode ?? 0) >= 500,
    });
  } finally {
    transport.close();
  }
}
emailNotificationJob.defaults = DELIVERY_DEFAULTS;
