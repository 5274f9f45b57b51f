import { unescape as decodePercent } from "node:querystring";
import { OffshootError } from "../../../sdk/errors.ts";
import type { Permissions } from "../../../sdk/plugin.ts";
import { own } from "../../project/records.ts";
import { overLimit, refusal, remedy, shown } from "../refusals.ts";
import { placeholderOf, secretValue } from "../secrets.ts";
import type { PowerContext } from "../types.ts";
import { isLoopback } from "./addresses.ts";
import { coversRule, destinationOf, formatNetRule, parseNetRules } from "./rules.ts";
import type { HeaderList, Hop, Reply, Transport } from "./types.ts";
import { headerOf } from "./web-socket.ts";

const BASIC = /^(basic +)([\w+/=-]+)$/i;
const HEADER_TEXT = /^[\t -~\x80-\xff]*$/;
/** A shorter value could turn up in any header by chance. */
const DISTINCT_LENGTH = 8;

/** Throws unless this secret may go to this URL. */
function checkDestination(context: PowerContext, name: string, url: URL): void {
  const wanted = destinationOf(url);
  const host = formatNetRule(wanted.host, wanted.port);
  const attempt = {
    power: "secrets",
    target: `${name} for ${host}`,
    action: `send the secret ${name} to ${host}`,
  } as const;
  const names = ({ secrets = {} }: Permissions): boolean =>
    parseNetRules(own(secrets, name)).some((rule) => coversRule(rule, wanted));
  const standing = { requested: names(context.requested), granted: names(context.granted) };
  if (!standing.requested || !standing.granted)
    throw refusal(context, attempt, remedy(context, "secrets", attempt.target, standing));
  if (url.protocol !== "https:" && !isLoopback(wanted.host))
    throw refusal(context, attempt, "A secret travels only over HTTPS, or to a loopback address.");
  if (url.pathname.includes(placeholderOf(context, name)))
    throw refusal(context, attempt, "A secret can go in a header or in the query, but not in the path.");
}

/** The text around each place where a value stands: as it was sent, or however a server has escaped it for a URL. */
function around(text: string, value: string): string[] {
  if (text.length < value.length) return [text];
  const escaped = encodeURIComponent(value);
  // NUL can mark the places, since no header holds one.
  let marked = text;
  for (const spelling of [encodeURIComponent(escaped), escaped, asUtf8(value)])
    marked = marked.replaceAll(spelling, "\0");
  marked = marked.replace(/[^?&#\0]+/g, (piece) => {
    const readings = [piece, piece.replaceAll("+", " "), decodePercent(piece)].map((text) =>
      decodePercent(text),
    );
    const plain = readings.find((reading) => reading.includes(value));
    return plain?.split(value).map(encodeURI).join("\0") ?? piece;
  });
  return marked.split("\0");
}

/** What has been put in is not searched again: a short value can be found in any placeholder, over and over. */
function replaceValues(text: string, [pair, ...others]: [real: string, written: string][]): string {
  if (!pair) return text;
  return around(text, pair[0])
    .map((part) => replaceValues(part, others))
    .join(pair[1]);
}

/** One request's secrets: put in on the way out, and taken out of what the server says back in its headers. */
class Substitution {
  readonly #context: PowerContext;
  readonly #names: Map<string, string>;
  readonly #url: URL;
  /** Each real text that was sent, with what the plugin had written. */
  readonly sent = new Map<string, string>();
  #count = 0;

  constructor(context: PowerContext, names: Map<string, string>, url: URL) {
    this.#context = context;
    this.#names = names;
    this.#url = url;
  }

  reveal(hop: Hop): Hop {
    const url = new URL(hop.url);
    // Only to refuse it, since the server would be sent the placeholder.
    this.#fill(url.pathname, String);
    const search = this.#fill(url.search, encodeURIComponent);
    if (search !== url.search) url.search = search;
    const headers: HeaderList = hop.headers.map(([name, value]) => [name, this.#fillHeader(value)]);
    return { ...hop, url, headers };
  }

  conceal(text: string, shortest = 0): string {
    const pairs = [...this.sent].filter(([real]) => real.length >= shortest);
    return replaceValues(
      text,
      pairs.sort(([a], [b]) => b.length - a.length),
    );
  }

  concealIn(reply: Reply): Reply {
    const statusText = this.conceal(reply.statusText, DISTINCT_LENGTH);
    const headers: HeaderList = reply.headers.map(([name, value]) => [
      name,
      this.conceal(value, name === "location" ? 0 : DISTINCT_LENGTH),
    ]);
    const isQuoted = headerOf(headers, "location") !== headerOf(reply.headers, "location");
    if (!isQuoted || reply.status < 300) return { ...reply, statusText, headers };
    // Servers repeat a redirect's target in its body.
    return {
      ...reply,
      statusText,
      headers: headers.filter(([name]) => !name.startsWith("content-")),
      body: null,
    };
  }

  #fillHeader(value: string): string {
    const [, scheme, encoded] = BASIC.exec(value) ?? [];
    const credentials = encoded && Buffer.from(encoded, "base64").toString("latin1");
    const filled = credentials && this.#fill(credentials, asUtf8);
    if (filled && filled !== credentials) {
      const real = Buffer.from(filled, "latin1").toString("base64");
      this.sent.set(real, encoded as string);
      return scheme + real;
    }
    return this.#fill(value, (real, name) => {
      if (HEADER_TEXT.test(asUtf8(real))) return asUtf8(real);
      const { plugin } = this.#context;
      const message = `The secret ${name} of ${shown(plugin)} cannot go in a header: its value has a line break or another control character. Correct the value.`;
      throw new OffshootError("ERR_OFFSHOOT_PROJECT", message, { plugin });
    });
  }

  #fill(text: string, spell: (value: string, name: string) => string): string {
    const context = this.#context;
    let filled = text;
    for (const [placeholder, name] of this.#names) {
      // Only what the plugin wrote is searched, never another secret's value.
      if (!text.includes(placeholder)) continue;
      checkDestination(context, name, this.#url);
      const value = secretValue(context, name);
      if (value === undefined) {
        const message = `The secret ${name} of ${shown(context.plugin)} no longer has a value.`;
        throw new OffshootError("ERR_OFFSHOOT_PROJECT", message, { plugin: context.plugin });
      }
      this.sent.set(value, placeholder);
      filled = filled.replaceAll(placeholder, () => {
        if (++this.#count <= context.limits.secretUses) return spell(value, name);
        throw overLimit(
          context.plugin,
          `used secrets more than ${context.limits.secretUses} times in a request.`,
        );
      });
    }
    return filled;
  }
}

/** Node writes a header's characters as bytes. */
function asUtf8(text: string): string {
  return Buffer.from(text).toString("latin1");
}

/**
 * Real values exist only below this, for one request on the wire at a time. Redirects, `response.url`, errors and
 * events are all made above it, from placeholders.
 */
export function withSecrets(context: PowerContext, send: Transport): Transport {
  const granted = Object.keys(context.granted.secrets ?? {});
  if (granted.length === 0) return send;
  const names = new Map(granted.map((name) => [placeholderOf(context, name), name]));

  return async (hop, signal) => {
    const secrets = new Substitution(context, names, hop.url);
    const revealed = context.meter.timed(() => secrets.reveal(hop));
    if (secrets.sent.size === 0) return send(hop, signal);
    const reply = await send(revealed, signal).catch((error) => {
      // A mock's error may quote the request.
      const message = error instanceof Error && secrets.conceal(error.message, DISTINCT_LENGTH);
      throw message && message !== error.message ? new Error(message) : error;
    });
    return context.meter.timed(() => secrets.concealIn(reply));
  };
}
