import type { Group } from "../types.ts";
import { chain } from "./chain.ts";
import { gzip } from "./gzip.ts";

export const GROUPS: Group[] = [chain, gzip];
