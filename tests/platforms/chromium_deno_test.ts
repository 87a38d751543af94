import { browserTest } from "./browser_suite.ts";

browserTest("chromium");
