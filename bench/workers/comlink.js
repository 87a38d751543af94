import { expose } from "npm:comlink@4.4.2";
import * as tasks from "./tasks.js";

expose(tasks);
