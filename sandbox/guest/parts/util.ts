import { codedError, unsupported } from "./support/errors.ts";
import { part, withLazy } from "./support/lazy.ts";
import { types } from "./types.ts";
import { callbackify, debuglog, deprecate, inherits, promisify } from "./util/functions.ts";

/** Colours only on request, since a plugin's output is never a terminal. */
function styleText(styles: string | string[], text: string, { validateStream = true } = {}): string {
  return [styles].flat().reduceRight((inner, style) => {
    const codes = part("inspect").inspect.colors[style];
    if (!codes) throw codedError(TypeError, "ERR_INVALID_ARG_VALUE", `Unknown style: ${style}`);
    return validateStream ? inner : `\x1b[${codes[0]}m${inner}\x1b[${codes[1]}m`;
  }, text);
}

/** The places are in the bundle, not in its sources. */
function getCallSites(count: unknown): object[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder = { stack: [] as NodeJS.CallSite[] };
  try {
    Error.stackTraceLimit = typeof count === "number" ? count : 10;
    Error.prepareStackTrace = (_, sites) => sites;
    Error.captureStackTrace(holder, getCallSites);
    return holder.stack.map((site) => ({
      functionName: site.getFunctionName() ?? "",
      scriptName: site.getScriptNameOrSourceURL() ?? "",
      lineNumber: site.getLineNumber(),
      columnNumber: site.getColumnNumber(),
    }));
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

/** Checks that newer versions of Node have dropped and older libraries still call. */
const legacyChecks: Record<string, (value: unknown) => boolean> = {
  isArray: Array.isArray,
  isBoolean: (value) => typeof value === "boolean",
  isBuffer: (value) => part("buffer").Buffer.isBuffer(value),
  isDate: types.isDate,
  isError: (value) => value instanceof Error,
  isFunction: (value) => typeof value === "function",
  isNull: (value) => value === null,
  isNullOrUndefined: (value) => value === null || value === undefined,
  isNumber: (value) => typeof value === "number",
  isObject: (value) => typeof value === "object" && value !== null,
  isPrimitive: (value) => Object(value) !== value,
  isRegExp: types.isRegExp,
  isString: (value) => typeof value === "string",
  isSymbol: (value) => typeof value === "symbol",
  isUndefined: (value) => value === undefined,
};

export const util = withLazy(
  {
    ...unsupported(
      "util",
      `MIMEParams MIMEType convertProcessSignalToExitCode diff getSystemErrorMap
       getSystemErrorMessage getSystemErrorName parseArgs parseEnv setTraceSigInt transferableAbortController
       transferableAbortSignal`,
    ),
    ...legacyChecks,
    _extend: Object.assign,
    aborted: async (signal: AbortSignal): Promise<unknown> =>
      signal.aborted ? undefined : (await part("events").EventEmitter.once(signal, "abort"))[0],
    callbackify,
    debug: debuglog,
    debuglog,
    deprecate,
    getCallSites,
    inherits,
    isDeepStrictEqual: (a: unknown, b: unknown): boolean => part("comparisons").isDeepStrictEqual(a, b),
    promisify,
    styleText,
    toUSVString: (text: unknown): string => `${text}`.toWellFormed(),
    types,
  },
  {
    format: () => part("inspect").format,
    formatWithOptions: () => part("inspect").formatWithOptions,
    inspect: () => part("inspect").inspect,
    stripVTControlCharacters: () => part("inspect").stripVTControlCharacters,
    TextDecoder: () => part("text").TextDecoder,
    TextEncoder: () => part("text").TextEncoder,
  },
);
