const ignore = (): void => undefined;

/** Runs asynchronous tasks one after another, in the order asked. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task);
    // The outcome belongs to whoever asked: the next task runs after a failure too, and a large result is not kept.
    this.last = result.then(ignore, ignore);
    return result;
  }
}
