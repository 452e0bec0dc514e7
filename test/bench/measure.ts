export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 9);

export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const median = (values) => quantile(values, 0.5);

/** Three significant digits. */
export const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 4 });

/** Runs each measurement once a round, so that a change in the machine's speed touches them all. */
export async function interleaved(measurements, rounds = ROUNDS) {
  const results = Object.fromEntries(Object.keys(measurements).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(measurements)) results[name].push(await measure());
  }
  return results;
}

/** Prints the medians, and the median and range of the ratios of the rounds. */
export function compare(label, unit, ours, baseline, target) {
  const ratios = ours.map((value, round) => value / baseline[round]);
  const range = `${figure(Math.min(...ratios))} to ${figure(Math.max(...ratios))}`;
  const medians = `${figure(median(ours))} against ${figure(median(baseline))} ${unit}`;
  console.log(`${label}: ${medians}; ratio ${figure(median(ratios))} (${range})${target ? `; target ${target}` : ''}`);
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
