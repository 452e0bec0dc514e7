/** Runs asynchronous tasks one after another, in the order asked. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task);
    // The failure belongs to whoever asked; the next task runs all the same.
    this.last = result.catch(() => undefined);
    return result;
  }
}
