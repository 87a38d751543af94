// The records that the whole jobs write and read.

export interface Sale {
  id: number;
  user: string;
  price: number;
  tags: string[];
  paid: boolean;
}

export function sale(id: number): Sale {
  const hash = Math.imul(id, 2654435761) >>> 0;
  const tags = ["books", "games", "tools"].slice(hash % 3);
  return { id, user: `user-${hash % 100_000}`, price: hash % 10_000, tags, paid: hash % 5 !== 0 };
}

export const jsonLine = (record: Sale): string => JSON.stringify(record) + "\n";

/** Writes records as JSON lines until there are `count` of them, or `bytes` bytes. */
export async function writeSales(
  path: string,
  { count = Infinity, bytes = Infinity },
): Promise<void> {
  for (let id = 0, written = 0; id < count && written < bytes;) {
    let text = "";
    while (id < count && text.length < Math.min(2 ** 20, bytes - written)) {
      text += jsonLine(sale(id++));
    }
    await Deno.writeTextFile(path, text, { append: true });
    written += text.length;
  }
}
