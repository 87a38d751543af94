import { double } from "./tasks.js";

self.onmessage = ({ data }) => self.postMessage(double(data));
