/** A bundled run serves the task module from elsewhere. */
export const TASKS = globalThis.weirTasksUrl ?? new URL("./tasks.js", import.meta.url).href;
