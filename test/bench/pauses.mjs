// Loaded into a server. On SIGUSR2 it prints the longest pause of the event loop since the last time, and the most
// processor time that any pause took, which tells a busy node from a busy machine.
import { existsSync, readFileSync } from 'node:fs';

const THREAD_TIMES = '/proc/thread-self/schedstat';
const cpuMs = existsSync(THREAD_TIMES)
  ? () => Number.parseInt(readFileSync(THREAD_TIMES, 'latin1'), 10) / 1e6
  : () => performance.now();
let [wallAt, cpuAt] = [performance.now(), cpuMs()];
let [longest, busiest, reports] = [0, 0, 0];

setInterval(() => {
  const [wall, cpu] = [performance.now(), cpuMs()];
  longest = Math.max(longest, wall - wallAt);
  busiest = Math.max(busiest, Math.min(wall - wallAt, cpu - cpuAt));
  [wallAt, cpuAt] = [wall, cpu];
}, 1).unref();

process.on('SIGUSR2', () => {
  setTimeout(() => {
    console.log(`pause ${++reports}: ${longest.toFixed(0)} ${busiest.toFixed(0)}`);
    [longest, busiest] = [0, 0];
  }, 3);
});
