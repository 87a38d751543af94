// What the examples that call HTTP servers share.

import type { Limiter } from "@weir/streams";

/** A server may not make a job wait longer than this. */
const MOST_PAUSE_MS = 60_000;

export class HttpError extends Error {
  override name = "HttpError";

  constructor(readonly status: number) {
    super(`HTTP ${status}`);
  }
}

export function hostOf(url: string): string {
  return new URL(url).host;
}

/** Whether another try might go better. */
export function isPassing(error: unknown): boolean {
  return !(error instanceof HttpError) || error.status === 429 || error.status >= 500;
}

/**
 * Like `fetch`, but a status of 400 or more is an error, and a `Retry-After` pauses that host. Give
 * the signal to what reads the body too: Deno forgets it once the response is garbage-collected.
 */
export async function politeFetch(
  limiter: Limiter,
  url: string,
  init: RequestInit,
): Promise<Response> {
  const response = await fetch(url, init);
  if (response.status < 400) return response;
  const after = response.headers.get("retry-after") ?? "";
  const ms = /^[\d.]+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
  if (ms > 0) limiter.pause(Math.min(ms, MOST_PAUSE_MS), hostOf(url));
  await response.body?.cancel();
  throw new HttpError(response.status);
}
