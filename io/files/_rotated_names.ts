import { noop } from "../../stream/base/promises.ts";
import { builtin } from "../../stream/base/runtime.ts";
import type { NodeFs, NodeStats } from "../core/node_types.ts";

interface NodePath {
  join(...parts: string[]): string;
  parse(path: string): { dir: string; base: string; name: string; ext: string };
}

/** A number or a date, as rotation adds to a name. A compressed file's name has letters after it. */
const SUFFIX = /^[._-]\d[\d._:T-]*$/;

/**
 * Finds the files that a log was rotated to between two looks, such as `app.log.1`, `app.log-20260101`
 * and `app.1.log`. A file that had the log's name only between the looks can be found no other way.
 */
export class RotatedNames {
  #fs: NodeFs;
  #paths = builtin<NodePath>("node:path")!;
  #path: string;
  /** The files that were there at the last look. */
  #known: NodeStats[] = [];

  constructor(fs: NodeFs, path: string) {
    this.#fs = fs;
    this.#path = path;
  }

  /** Gives the files that are new since the last call, oldest first. */
  async newFiles(): Promise<{ path: string; stats: NodeStats }[]> {
    const { dir, base, name, ext } = this.#paths.parse(this.#path);
    const isRotated = (other: string): boolean =>
      (other.startsWith(base) && SUFFIX.test(other.slice(base.length))) ||
      (ext !== "" && other.startsWith(name) && other.endsWith(ext) &&
        SUFFIX.test(other.slice(name.length, -ext.length)));
    // A folder may let its files be opened and not listed.
    const names = await this.#fs.readdir(dir || ".").catch(() => []);
    const files: { path: string; stats: NodeStats }[] = [];
    // `app.log.2` is older than `app.log.1`, which settles a tie.
    for (const other of names.filter(isRotated).sort().reverse()) {
      const path = this.#paths.join(dir, other);
      const stats = await this.#fs.stat(path).catch(noop);
      if (stats?.isFile()) files.push({ path, stats });
    }
    const known = this.#known;
    this.#known = files.map(({ stats }) => stats);
    return files
      .filter(({ stats }) => !known.some((old) => isSameFile(old, stats)))
      .sort((a, b) => a.stats.mtimeMs - b.stats.mtimeMs);
  }

  /** Notes a file that has been read, so that it is not found again under another name. */
  remember(stats: NodeStats): void {
    this.#known = [...this.#known.filter(({ ino }) => ino !== stats.ino), stats];
  }
}

/** A new file may get the inode of a deleted one, and some systems keep no time of birth. */
function isSameFile(a: NodeStats, b: NodeStats): boolean {
  return a.ino === b.ino &&
    (a.mtimeMs === b.mtimeMs || (a.birthtimeMs > 0 && a.birthtimeMs === b.birthtimeMs));
}
