import { OffshootError } from "../../sdk/errors.ts";
import type { SandboxSettings } from "./settings.ts";

/** The time zone and locale that plugins see. What is not set is the host's. */
export type Region = Pick<SandboxSettings, "timezone" | "locale">;

/** The locale of a process with no variables. */
const BARE_LOCALE = "en-US";

/** The variables that give a runner its region. Without TZ it reads the system's zone, as the host does. */
export function regionVariables({ timezone, locale = hostLocale() }: Region): NodeJS.ProcessEnv {
  return {
    TZ: timezone === undefined ? process.env.TZ : canonicalZone(timezone),
    LC_ALL: locale === BARE_LOCALE ? undefined : locale,
  };
}

/** Asking Intl takes several milliseconds, so it is left out where no variable names a locale. */
function hostLocale(): string {
  const { LC_ALL, LC_MESSAGES, LANG } = process.env;
  const isBare = /^(C|POSIX|)(\.|$)/.test(LC_ALL || LC_MESSAGES || LANG || "");
  return isBare ? BARE_LOCALE : new Intl.NumberFormat().resolvedOptions().locale;
}

/** Intl takes a zone's name in any letter case, and TZ only as the zone's database spells it. */
function canonicalZone(timeZone: string | undefined): string {
  return new Intl.DateTimeFormat(BARE_LOCALE, { timeZone }).resolvedOptions().timeZone;
}

/** What is wrong with the value of a setting, if anything. */
export function regionProblem(key: keyof Region, value: string): string | undefined {
  try {
    // Intl also takes an offset such as +01:00, which TZ reads with the opposite sign.
    if (
      key === "timezone" ? /^\w/.test(canonicalZone(value)) : Intl.NumberFormat.supportedLocalesOf(value)[0]
    )
      return undefined;
  } catch {}
  const expected = key === "timezone" ? "a time zone such as Europe/Oslo" : "a locale such as nb-NO";
  return `sandbox.${key} must be ${expected}, but is "${value.slice(0, 100)}".`;
}

/**
 * The engine has one region for a whole process, so inline plugins can only have the host's. On Windows, no variable
 * sets a runner's locale either.
 */
export function checkRegion({ timezone, locale, isolation }: SandboxSettings): void {
  const localeOf = (tag?: string): string => new Intl.NumberFormat(tag).resolvedOptions().locale;
  const [isInline, isWindows] = [isolation === "inline", process.platform === "win32"];
  const inlineProblem = (key: string, variable: string): string =>
    `sandbox.${key} differs from the application's, which inline plugins share. Set sandbox.isolation to process, or start the application with ${variable} set to the same.`;
  let message: string | undefined;
  if (isInline && timezone !== undefined && canonicalZone(timezone) !== canonicalZone(undefined))
    message = inlineProblem("timezone", "TZ");
  else if ((isInline || isWindows) && locale !== undefined && localeOf(locale) !== localeOf())
    message = isWindows
      ? "sandbox.locale differs from the user's, and on Windows plugins can have no other. Remove the setting."
      : inlineProblem("locale", "LC_ALL");
  if (message) throw new OffshootError("ERR_OFFSHOOT_PROJECT", message);
}
