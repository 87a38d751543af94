import { serveTasks } from "@weir/streams";
import * as tasks from "./tasks.ts";

serveTasks(tasks);
