/** An HTTP request as the options describe it, and which of its parts are secret. */
import { Failure } from "../../base/errors.ts";
import { exactJson } from "../../base/json.ts";
import { type KnownSecrets, percentDecoded, suggestsSecret } from "../runtime/secrets.ts";
import type { RequestOptions } from "./options.ts";

export interface HttpRequest {
  url: URL;
  method: string;
  headers: Headers;
  body?: string | undefined;
}

export function isUrl(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** For a header, a parameter or a field. */
export function isSecretName(name: string): boolean {
  return /auth(?!or\b)|cookie|session|signature|jwt/i.test(name) ||
    suggestsSecret(name.replaceAll("-", "_"));
}

/** Makes sure that no log shows a secret of a request, also where a server echoes it alone. */
export function rememberRequestSecrets(
  secrets: KnownSecrets,
  url: string,
  { headers, query, form, body, oauth }: RequestOptions,
): void {
  secrets.rememberIn(url);
  secrets.remember(oauth?.client_secret ?? null);
  for (const fields of [headers, query, form, typeof body === "object" && body]) {
    for (const [name, value] of Object.entries(fields || {})) {
      if (!isSecretName(name) || typeof value === "object" || typeof value === "boolean") continue;
      secrets.remember(String(value).replace(/^(basic|bearer|token) +/i, ""));
    }
  }
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${new TextEncoder().encode(`${user}:${password}`).toBase64()}`;
}

export function encodedFields(fields: Record<string, unknown>): string {
  const encode = (text: unknown) => encodeURIComponent(String(text).toWellFormed());
  return Object.entries(fields)
    .flatMap(([name, values]) => [values].flat().map((it) => `${encode(name)}=${encode(it)}`))
    .join("&");
}

/** The others keep their spelling, on which a signed address depends. */
export function withParameters(address: URL, fields: Record<string, unknown>): URL {
  const url = new URL(address);
  const isReplaced = (pair: string) =>
    Object.hasOwn(fields, new URLSearchParams(pair).keys().next().value ?? "");
  const kept = url.search.slice(1).split("&").filter((pair) => !isReplaced(pair));
  url.search = [...kept, encodedFields(fields)].filter(Boolean).join("&");
  return url;
}

export function methodOf({ method, form, body = null }: RequestOptions): string {
  return method?.toUpperCase() ?? (form === undefined && body === null ? "GET" : "POST");
}

export function requestFor(address: string, options: RequestOptions): HttpRequest {
  const { query, form, body = null } = options;
  const parsed = isUrl(address) ? URL.parse(address) : null;
  if (parsed === null) {
    throw new Failure("it is not a valid URL. In a password, write / ? # as %2F %3F %23");
  }
  if (form !== undefined && body !== null) throw new Failure("give body or form, not both");
  const url = query === undefined ? parsed : withParameters(parsed, query);
  const headers = new Headers();
  for (const [name, value] of Object.entries(options.headers ?? {})) {
    try {
      headers.set(name, String(value));
    } catch {
      throw new Failure(`the header ${JSON.stringify(name)} holds a character that HTTP forbids`);
    }
  }
  const byDefault = (name: string, value: string) => headers.has(name) || headers.set(name, value);
  if (url.username !== "") {
    byDefault(
      "authorization",
      basicAuthorization(percentDecoded(url.username), percentDecoded(url.password)),
    );
    url.username = url.password = "";
  }
  let text = typeof body === "string" ? body : undefined;
  if (form !== undefined) {
    text = encodedFields(form);
    byDefault("content-type", "application/x-www-form-urlencoded");
  } else if (body !== null && text === undefined) {
    text = exactJson(body);
    byDefault("content-type", "application/json");
  }
  return { url, method: methodOf(options), headers, body: text };
}

/** Whether secrets that are meant for the first may go to the second. */
export function isSameServer(from: URL, to: URL): boolean {
  return to.origin === from.origin || (to.protocol === "https:" && to.host === from.host);
}

/** The request that a redirect or a next address leads to. Another server gets no secret. */
export function redirected(request: HttpRequest, address: string, base = request.url): HttpRequest {
  const url = URL.parse(address, base);
  if (url === null || !isUrl(url.href)) {
    throw new Failure("it leads to an address that is not http or https");
  }
  if (isSameServer(request.url, url)) return { ...request, url };
  if (request.body !== undefined) {
    throw new Failure(`it leads to another server, ${url.origin}, which is not sent the body`);
  }
  const headers = new Headers([...request.headers].filter(([name]) => !isSecretName(name)));
  return { ...request, url, headers };
}
