import { createInterface } from 'node:readline';
import { OperatorError } from '../model/errors.js';
import { printable } from '../model/printable.js';

export function print(...lines: readonly string[]): void {
  console.log(lines.map(printable).join('\n'));
}

/** For what is no part of the answer, so that standard output stays fit for a pipe. */
export function printNote(...lines: readonly string[]): void {
  console.error(lines.map(printable).join('\n'));
}

export function printJson(value: unknown): void {
  // The line feeds that are left are the layout's, and the escapes are JSON's own.
  console.log(JSON.stringify(value, null, 2).split('\n').map(printable).join('\n'));
}

export function printTable(headings: readonly string[], rows: readonly (readonly string[])[]): void {
  const lines = [headings, ...rows].map((row) => row.map(printable));
  const widths = headings.map((_, column) =>
    lines.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  const padded = lines.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
  console.log(padded.join('\n'));
}

/** One line from the terminal, or undefined after Ctrl-C or Ctrl-D. */
export function ask(question: string, { isHidden = false } = {}): Promise<string | undefined> {
  // Without an output, readline still turns the terminal's own echo off, and has nowhere to echo itself.
  const prompt = createInterface(
    isHidden ? { input: process.stdin, terminal: true } : { input: process.stdin, output: process.stderr },
  );
  if (isHidden) process.stderr.write(printable(question));
  return new Promise((resolve) => {
    let answer: string | undefined;
    prompt.on('close', () => {
      if (isHidden || answer === undefined) process.stderr.write('\n');
      resolve(answer);
    });
    prompt.question(printable(question), (line) => {
      answer = line;
      prompt.close();
    });
  });
}

/** Throws unless the user agrees, or has already with `--yes`. Without a terminal there is nobody to ask. */
export async function confirm(question: string, isAgreed: boolean | undefined): Promise<void> {
  if (isAgreed) return;
  if (!process.stdin.isTTY) throw new OperatorError('Nothing was changed; add --yes to go ahead without being asked');
  const answer = (await ask(`${question} [y/N] `)) ?? '';
  if (!/^y(es)?$/i.test(answer.trim())) throw new OperatorError('Nothing was changed');
}
