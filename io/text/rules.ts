import { check, checkBoolean } from "../../stream/base/check.ts";
import { limitOf } from "../core/check.ts";
import type { TextOptions } from "../types.ts";

/** The checked options of something that reads lines. */
export interface TextRules {
  limit: number;
  /** A decoder's own name for its encoding, or `"auto"`, if one was given. */
  encoding: string | undefined;
  cr: boolean;
  fatal: boolean;
  skipsLong: boolean;
}

export function rulesOf(action: string, options: TextOptions = {}, fallback?: number): TextRules {
  const limit = limitOf(action, options, fallback);
  const { encoding: label, cr = false, fatal = false, onTooLong = "error" } = options;
  checkBoolean(action, "cr", cr);
  checkBoolean(action, "fatal", fatal);
  const skipsLong = onTooLong === "skip";
  check(
    skipsLong || onTooLong === "error",
    action,
    'onTooLong must be "error" or "skip"',
    onTooLong,
  );
  const encoding = label === undefined || label === "auto" ? label : encodingOf(action, label);
  return { limit, encoding, cr, fatal, skipsLong };
}

function encodingOf(action: string, label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    const rule = 'encoding must be "auto" or a label that TextDecoder knows';
    check(false, action, rule, label, RangeError);
  }
}
