/**
 * For the memory checks. Optimised code and type feedback share the heap with the items, and come and
 * go by hundreds of kilobytes. Without them a few hundred items are enough to show a leak.
 */
export const STEADY_HEAP = [
  "--expose-gc",
  "--max-opt=1",
  "--always-sparkplug",
  "--no-flush-bytecode",
  "--no-lazy-feedback-allocation",
];
