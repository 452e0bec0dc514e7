const NAME = 'grantline_request_duration_seconds';
const BOUNDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, Number.POSITIVE_INFINITY];

interface Series {
  readonly labels: string;
  /** For each bound, the requests above the bound before it. */
  readonly counts: number[];
  sum: number;
}

/** The histogram of request times. prom-client's own checks and hashes its labels for every request. */
export class Durations {
  /** By operation, then by the first digit of the status. */
  private readonly series = new Map<string, Series[]>();

  observe(operation: string, status: number, seconds: number): void {
    const series = this.seriesOf(operation, Math.floor(status / 100));
    const bucket = BOUNDS.findIndex((bound) => seconds <= bound);
    series.counts[bucket] = (series.counts[bucket] ?? 0) + 1;
    series.sum += seconds;
  }

  /** In Prometheus's text format. */
  text(): string {
    const lines = [
      `# HELP ${NAME} How long HTTP requests took, by operation and class of status.`,
      `# TYPE ${NAME} histogram`,
    ];
    for (const { labels, counts, sum } of [...this.series.values()].flat()) {
      let count = 0;
      for (const [bucket, bound] of BOUNDS.entries()) {
        count += counts[bucket] ?? 0;
        lines.push(`${NAME}_bucket{le="${Number.isFinite(bound) ? bound : '+Inf'}",${labels}} ${count}`);
      }
      lines.push(`${NAME}_sum{${labels}} ${sum}`, `${NAME}_count{${labels}} ${count}`);
    }
    return `${lines.join('\n')}\n`;
  }

  private seriesOf(operation: string, digit: number): Series {
    let byDigit = this.series.get(operation);
    if (!byDigit) {
      byDigit = [];
      this.series.set(operation, byDigit);
    }
    byDigit[digit] ??= { labels: `operation="${operation}",status="${digit}xx"`, counts: BOUNDS.map(() => 0), sum: 0 };
    return byDigit[digit];
  }
}
