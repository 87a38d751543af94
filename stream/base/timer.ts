const MAX_DELAY = 2 ** 31 - 1;

/** Calls `action` after `ms` on the monotonic clock, and returns the way to call that off. */
export function after(ms: number, action: () => void): () => void {
  const deadline = performance.now() + ms;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const wait = (left: number): void => {
    timer = setTimeout(() => {
      // Timers overflow after 24 days, and round their start down, so they may be a little early.
      const early = deadline - performance.now();
      if (left > MAX_DELAY) wait(left - MAX_DELAY);
      else if (early > 0 && early < 2 && left > 1) wait(early);
      else action();
    }, Math.min(Math.ceil(left), MAX_DELAY));
  };
  if (ms !== Infinity) wait(ms);
  return () => clearTimeout(timer);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => after(ms, resolve));
}

export function timeoutError(action: string, ms: number): DOMException {
  return new DOMException(`Cannot ${action}: timed out after ${ms} ms`, "TimeoutError");
}
