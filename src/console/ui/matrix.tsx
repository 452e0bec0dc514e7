// Principals against resources. It is one stop for the Tab key, and the arrow keys move between its cells.
import type { TargetedKeyboardEvent, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { describePattern } from '../../model/pattern.js';
import type { Schemas } from '../api.js';
import type { Pattern } from '../vocabulary.js';
import { seesAllOn, useWorkspace } from '../workspace.js';
import { legible, Principal, Resource } from './names.js';

type Cell = Schemas['AccessMapRow']['cells'][number];

interface MatrixProps {
  readonly columns: readonly Pattern[];
  readonly rows: readonly Schemas['AccessMapRow'][];
  readonly onOpen: (principal: string, pattern: Pattern, operation: string | undefined) => void;
}

const MOVES = new Map([
  ['ArrowUp', [-1, 0]],
  ['ArrowDown', [1, 0]],
  ['ArrowLeft', [0, -1]],
  ['ArrowRight', [0, 1]],
]);

const LETTERS = new Map([
  ['Read', 'R'],
  ['Write', 'W'],
  ['Describe', 'D'],
]);

function shortly(operations: readonly string[]): string {
  const letters = [...LETTERS].filter(([operation]) => operations.includes(operation)).map(([, letter]) => letter);
  const others = operations.length - letters.length;
  return letters.join('') + (others > 0 ? `+${others}` : '');
}

function inWords(cell: Cell | undefined, isSeen: boolean): string {
  if (!cell) return isSeen ? 'no access' : 'not open to you';
  const { allowed, denied, dependsOnHost } = cell;
  return [
    allowed.length > 0 && `allowed ${allowed.join(', ')}`,
    denied.length > 0 && `denied ${denied.join(', ')}`,
    dependsOnHost && 'depends on the host',
  ]
    .filter(Boolean)
    .join('; ');
}

function Marks({ cell: { allowed, denied, dependsOnHost } }: { readonly cell: Cell }): VNode {
  return (
    <>
      {allowed.length > 0 && <span class="badge good">{shortly(allowed)}</span>}
      {denied.length > 0 && <span class="badge deny">✕ {shortly(denied)}</span>}
      {dependsOnHost && <span class="badge warn">host</span>}
    </>
  );
}

export function Matrix({ columns, rows, onOpen }: MatrixProps): VNode {
  const { me, cluster } = useWorkspace();
  const [[lastRow, lastColumn], setLast] = useState<readonly [number, number]>([0, 0]);
  const stop = `${Math.min(lastRow, rows.length - 1)},${Math.min(lastColumn, columns.length - 1)}`;

  function move(event: TargetedKeyboardEvent<HTMLElement>, row: number, column: number): void {
    const [down, right] = MOVES.get(event.key) ?? [];
    if (down === undefined || right === undefined) return;
    event.preventDefault();
    event.currentTarget
      .closest('table')
      ?.querySelector<HTMLElement>(`[data-at="${row + down},${column + right}"]`)
      ?.focus();
  }

  return (
    <div class="table matrix">
      <table aria-label="Access map">
        <thead>
          <tr>
            <th scope="col">Principal</th>
            {columns.map((pattern) => (
              <th key={describePattern(pattern)} scope="col">
                <Resource pattern={pattern} />
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ principal, cells }, row) => (
            <tr key={principal}>
              <th scope="row">
                <Principal name={principal} />
              </th>
              {columns.map((pattern, column) => {
                const cell = cells.find((candidate) => candidate.column === column);
                const isSeen = principal === me.principal || seesAllOn(cluster, pattern);
                const words = inWords(cell, isSeen);
                return (
                  <td key={column}>
                    <button
                      type="button"
                      data-at={`${row},${column}`}
                      tabIndex={stop === `${row},${column}` ? 0 : -1}
                      title={words}
                      aria-disabled={!isSeen}
                      onFocus={() => setLast([row, column])}
                      onKeyDown={(event) => move(event, row, column)}
                      onClick={() => isSeen && onOpen(principal, pattern, cell?.denied[0] ?? cell?.allowed[0])}
                    >
                      <span aria-hidden="true">{cell && <Marks cell={cell} />}</span>
                      <span class="unseen">
                        {legible(`${principal} on ${pattern.resourceType} ${pattern.name}: ${words}`)}
                      </span>
                    </button>
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Legend({ isPartial }: { readonly isPartial: boolean }): VNode {
  return (
    <p class="muted legend">
      <span>
        <span class="badge good">RWD+2</span> may Read, Write, Describe and do two more
      </span>
      <span>
        <span class="badge deny">✕ R</span> a DENY forbids Read
      </span>
      <span>
        <span class="badge warn">host</span> depends on the host
      </span>
      <span>{isPartial ? 'You see only what your rights cover.' : 'Super users may do everything.'}</span>
    </p>
  );
}
