import type { Group } from "../types.ts";
import { chain } from "./chain.ts";
import { gzip } from "./gzip.ts";
import { memory } from "./memory.ts";

export const GROUPS: Group[] = [chain, memory, gzip];
