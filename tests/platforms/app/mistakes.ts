// Each line after the import has an ordinary mistake.
import {
  collect,
  filter,
  filterMap,
  from,
  inspect,
  map,
  mapConcurrent,
  range,
} from "@weir/streams";

range(0, 3).pipeThrough(map((text: string) => text.length));
range(0, 3).pipeThrough(map((n) => n.length));
range(0, 3).pipeThrough(filter((text: string) => text === ""));
range(0, 3).pipeThrough(filterMap((text: string) => text.length));
range(0, 3).pipeThrough(inspect((text: string) => text.length));
range(0, 3).pipeThrough(mapConcurrent((text: string) => text.length, { concurrency: 2 }));
from([{ id: 1 }]).pipeThrough(map((user: { name: string }) => user.name));
range(0, 3).pipeThrough(map((n) => n * 2)) satisfies ReadableStream<string>;
collect(map((n: number) => n * 2));
map((n: number) => n * 2).pipeThrough(map(String));
