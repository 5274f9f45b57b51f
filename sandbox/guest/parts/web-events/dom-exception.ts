import { webInterface } from "../support/web.ts";

/** The legacy codes, by error name and by constant. */
const CODES: [code: number, name: string, constant: string][] = [
  [1, "IndexSizeError", "INDEX_SIZE_ERR"],
  [3, "HierarchyRequestError", "HIERARCHY_REQUEST_ERR"],
  [4, "WrongDocumentError", "WRONG_DOCUMENT_ERR"],
  [5, "InvalidCharacterError", "INVALID_CHARACTER_ERR"],
  [7, "NoModificationAllowedError", "NO_MODIFICATION_ALLOWED_ERR"],
  [8, "NotFoundError", "NOT_FOUND_ERR"],
  [9, "NotSupportedError", "NOT_SUPPORTED_ERR"],
  [10, "InUseAttributeError", "INUSE_ATTRIBUTE_ERR"],
  [11, "InvalidStateError", "INVALID_STATE_ERR"],
  [12, "SyntaxError", "SYNTAX_ERR"],
  [13, "InvalidModificationError", "INVALID_MODIFICATION_ERR"],
  [14, "NamespaceError", "NAMESPACE_ERR"],
  [15, "InvalidAccessError", "INVALID_ACCESS_ERR"],
  [17, "TypeMismatchError", "TYPE_MISMATCH_ERR"],
  [18, "SecurityError", "SECURITY_ERR"],
  [19, "NetworkError", "NETWORK_ERR"],
  [20, "AbortError", "ABORT_ERR"],
  [21, "URLMismatchError", "URL_MISMATCH_ERR"],
  [22, "QuotaExceededError", "QUOTA_EXCEEDED_ERR"],
  [23, "TimeoutError", "TIMEOUT_ERR"],
  [24, "InvalidNodeTypeError", "INVALID_NODE_TYPE_ERR"],
  [25, "DataCloneError", "DATA_CLONE_ERR"],
];

export class DOMException extends Error {
  constructor(message: unknown = "", options: string | { name?: string; cause?: unknown } = "Error") {
    const details = typeof options === "object" && options !== null ? options : { name: options };
    super(`${message}`, details);
    Object.defineProperty(this, "name", {
      value: `${details.name ?? "Error"}`,
      writable: true,
      configurable: true,
    });
    // Again, so that the stack's first line has the name.
    Error.captureStackTrace(this, new.target);
  }

  get code(): number {
    return CODES.find(([, name]) => name === this.name)?.[0] ?? 0;
  }
}

webInterface(DOMException);
for (const [value, , constant] of CODES)
  for (const owner of [DOMException, DOMException.prototype])
    Object.defineProperty(owner, constant, { value });
