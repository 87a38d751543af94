import { gate } from "./harness.ts";

/**
 * A native stream that records what is done to it. It gives `count` items and then ends, fails with
 * `error`, or stays `idle` until it is told to `offer` more.
 */
export function probe({ count = Infinity, item = (i) => i, error, idle = false, onCancel } = {}) {
  let more = gate();
  const state = {
    pulls: 0,
    cancels: [],
    offer(extra) {
      count += extra;
      more.open();
      more = gate();
    },
  };
  state.stream = new ReadableStream({
    async pull(controller) {
      while (idle && state.pulls >= count) await more.promise;
      if (state.pulls < count) controller.enqueue(item(state.pulls++));
      else if (error) controller.error(error);
      else controller.close();
    },
    cancel(reason) {
      state.cancels.push(reason);
      return onCancel?.(reason);
    },
  }, { highWaterMark: 0 });
  return state;
}

/** A real native stage: without a `transform`, Deno takes a short cut. */
export function nativeStage() {
  return new TransformStream({ transform: (chunk, controller) => controller.enqueue(chunk) });
}
