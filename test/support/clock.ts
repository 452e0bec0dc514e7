// The two clocks of this process, servers included. Both keep ticking, and are put right when the test ends.
import { onTestFinished, vi } from 'vitest';

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

function shift(clock, ms) {
  const now = vi.isMockFunction(clock.now) ? clock.now.getMockImplementation() : clock.now.bind(clock);
  const spy = vi.spyOn(clock, 'now').mockImplementation(() => now() + ms);
  onTestFinished(() => spy.mockRestore());
}

/** Sets the wall clock forward or back, while no time passes. */
export const jump = (ms) => shift(Date, ms);

/** Lets time pass on the monotonic clock alone. */
export const elapse = (ms) => shift(performance, ms);
