import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Params } from '../route.js';
import { Explanation, type Question } from '../ui/explanation.js';
import { Form, type Option, SelectField, TextField, useDraft } from '../ui/fields.js';
import { PageHeader, type PageProps } from '../ui/layout.js';
import { PatternFields, PrincipalField, patternIn, typeIn } from '../ui/pickers.js';
import { Empty } from '../ui/states.js';
import { operationsOn, patternFrom, principalFrom, resourceTypesIn } from '../vocabulary.js';
import { seesOthers, useWorkspace } from '../workspace.js';

/** Each task is on a topic, and may take a second resource. */
const TASKS = [
  { task: 'consume', title: 'Task: consume', type: 'Group', label: 'Consumer group' },
  { task: 'produce', title: 'Task: produce', type: 'TransactionalId', label: 'Transactional ID' },
] as const;

const taskOf = (operation: string | undefined): (typeof TASKS)[number] | undefined =>
  TASKS.find(({ task }) => task === operation);

function questionIn(params: Params, types: readonly string[]): Question | undefined {
  const { principal, operation, host, second } = params;
  const resource = patternIn(params, types);
  if (!principal || !operation || !resource) return undefined;
  const task = taskOf(operation);
  if (!task) return { principal, host, operation, resources: [resource] };
  return {
    principal,
    host,
    task: task.task,
    resources: second ? [resource, patternFrom(task.type, second, false)] : [resource],
  };
}

export function CheckPage({ params }: PageProps): VNode {
  const { me, cluster, scope, roles } = useWorkspace();
  const { draft, edit, submit } = useDraft(params);
  // Asking the same again must ask the server again.
  const [round, setRound] = useState(0);
  const types = resourceTypesIn(scope);
  const type = typeIn(draft, types);
  const operations = operationsOn(type, roles);
  const tasks: Option[] = type === 'Topic' ? TASKS.map(({ task, title }) => [task, title]) : [];
  const operation = draft.operation || (operations[0] ?? 'Describe');
  const task = taskOf(operation);
  const principal = draft.principal ?? (seesOthers(cluster) ? '' : me.principal);
  const question = questionIn(params, types);

  function ask(): void {
    submit({ principal: principalFrom(principal), type, operation, second: task && draft.second });
    setRound(round + 1);
  }

  return (
    <>
      <PageHeader title="Check">Ask whether somebody may do something, and see why.</PageHeader>
      <Form class="card row" onSubmit={ask}>
        <PrincipalField
          value={principal}
          readOnly={!seesOthers(cluster) && principal === me.principal}
          onChange={(principal) => edit({ principal })}
        />
        <SelectField
          label="Operation or task"
          value={operation}
          options={[...operations, ...tasks]}
          onChange={(operation) => edit({ operation, second: '' })}
        />
        <PatternFields draft={draft} edit={edit} types={types} />
        <span class="break" />
        {task && (
          <TextField
            label={task.label}
            placeholder="None"
            value={draft.second ?? ''}
            onChange={(second) => edit({ second })}
          />
        )}
        <TextField
          label="From host"
          placeholder="The client's address, if it matters"
          value={draft.host ?? ''}
          onChange={(host) => edit({ host })}
        />
        <button type="submit" class="primary">
          Check
        </button>
      </Form>
      {question ? (
        <Explanation key={round} question={question} />
      ) : (
        <Empty title="Nothing asked yet">
          The answer shows the path from the principal to the resource, or what is missing.
        </Empty>
      )}
    </>
  );
}
