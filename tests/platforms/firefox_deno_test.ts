import { browserTest } from "./browser_suite.ts";

browserTest("firefox");
