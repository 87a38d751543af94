import { serveTasks } from "@weir/streams";
import * as tasks from "../gzip_tasks.ts";

serveTasks(tasks);
