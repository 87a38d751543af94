import { noop } from "../../stream/base/promises.ts";
import { optional } from "./optional.ts";
import type { Client, Manager } from "./types.ts";
import type { ObjectRef } from "./wire.ts";

/** The most that one argument or result may take, encoded. */
export const MAX_VALUE = 134_217_728;
/** A large message is one value and its header. */
const MAX_MESSAGE = MAX_VALUE + 65_536;

interface Bucket {
  putBlob(
    meta: { name: string; options: { max_chunk_size: number } },
    data: Uint8Array,
  ): Promise<ObjectRef>;
  list(): Promise<ObjectRef[]>;
}

interface Objects {
  Objm: new (client: Client) => { create(name: string, options: object): Promise<Bucket> };
  setSha256Backend(backend: "native"): void;
}

/** What the store takes from its cluster. */
export interface Owner {
  readonly name: string;
  readonly client: Client;
  readonly manager: Manager;
  readonly retentionMs: number;
  readonly replicas: number;
  readonly room: number;
}

/**
 * The messages that are too large for a stream, in a bucket of JetStream's object store. It is made for
 * the first of them.
 *
 * The client writes them. Its `get` would leave a consumer on the server for each, and its `delete` a
 * marker, so they are read and removed by the subjects that the store's layout gives them.
 */
export class ObjectStore {
  #owner: Owner;
  #name: string;
  #bucket: Promise<Bucket> | undefined;

  constructor(owner: Owner) {
    this.#owner = owner;
    this.#name = `WEIR_${owner.name}_values`;
  }

  get #stream(): string {
    return `OBJ_${this.#name}`;
  }

  /** Throws if the client cannot be loaded, which no second try would change. */
  async loadClient(): Promise<Objects> {
    const objects = await optional<Objects>("@nats-io/obj");
    // The digests are the same, and the default takes longer than most tasks do.
    if ("process" in globalThis) objects.setSha256Backend("native");
    return objects;
  }

  async put(name: string, data: Uint8Array): Promise<ObjectRef> {
    try {
      const options = { max_chunk_size: Math.min(this.#owner.room, 1_048_576) };
      const { nuid, size } = await (await this.#open()).putBlob({ name, options }, data);
      return { name, nuid, size };
    } catch (error) {
      // The server may have lost the bucket.
      this.#bucket = undefined;
      throw error;
    }
  }

  async get({ nuid, size }: ObjectRef): Promise<Uint8Array> {
    const data = new Uint8Array(size);
    const query = { seq: 1, next_by_subj: `$O.${this.#name}.C.${nuid}` };
    for (let filled = 0; filled < size;) {
      const chunk = await this.#owner.manager.direct.getMessage(this.#stream, { ...query });
      if (!chunk) throw new Error("its bytes are not in the object store");
      data.set(chunk.data, filled);
      filled += chunk.data.length;
      query.seq = chunk.seq + 1;
    }
    return data;
  }

  /** What cannot be removed expires. */
  async remove({ name, nuid }: ObjectRef): Promise<void> {
    const encodedName = btoa(name).replaceAll("+", "-").replaceAll("/", "_");
    const subjects = [`$O.${this.#name}.C.${nuid}`, `$O.${this.#name}.M.${encodedName}`];
    const { streams } = this.#owner.manager;
    await Promise.allSettled(subjects.map((filter) => streams.purge(this.#stream, { filter })));
  }

  /** Removes those whose names start with `prefix`, if there is a bucket. */
  async removeAll(prefix: string): Promise<void> {
    const exists = await this.#owner.manager.streams.info(this.#stream).catch(noop);
    if (!exists) return;
    const all = await (await this.#open()).list();
    await Promise.all(
      all.filter(({ name }) => name.startsWith(prefix)).map((ref) => this.remove(ref)),
    );
  }

  #open(): Promise<Bucket> {
    const { client, retentionMs, replicas } = this.#owner;
    const options = {
      ttl: retentionMs === Infinity ? 0 : retentionMs * 1e6,
      replicas,
      storage: "file",
    };
    this.#bucket ??= this.loadClient().then(({ Objm }) =>
      new Objm(client).create(this.#name, options)
    );
    return this.#bucket;
  }
}

/** A reference comes from outside, and its parts go into subjects and a size. */
export function isObjectRef(ref: Partial<ObjectRef> | null): boolean {
  const { name, nuid, size = -1 } = ref ?? {};
  return [name, nuid].every((part) => typeof part === "string" && /^[\w-]{1,200}$/.test(part)) &&
    Number.isSafeInteger(size) && size >= 0 && size <= MAX_MESSAGE;
}
