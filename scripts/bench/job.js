// Makes one library call in a process of its own, and prints the result with its time and peak memory.
import * as rarepath from '../../dist/index.js';

const [name, ...args] = JSON.parse(process.argv[2]);
const start = performance.now();
const result = await rarepath[name](...args);
const wallSeconds = (performance.now() - start) / 1000;
const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
console.log(
  JSON.stringify({
    ...result,
    figures: undefined,
    wallSeconds,
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
    megabytes: maxRSS / 1024,
  }),
);
