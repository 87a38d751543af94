export type Counts = Map<string, number>;

export function countWords(text: string): Counts {
  const counts: Counts = new Map();
  for (const word of text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+(?:['’]\p{L}+)*/gu) ?? []) {
    counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  return counts;
}

export function countBlock(block: Uint8Array): Counts {
  return countWords(new TextDecoder().decode(block));
}

export function addCounts([total, more]: [Counts, Counts]): Counts {
  for (const [word, count] of more) total.set(word, (total.get(word) ?? 0) + count);
  return total;
}
