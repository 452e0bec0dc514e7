import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type Params, setParams } from '../route.js';

/** How long typing must pause before the server is asked. */
export const TYPING_MS = 250;

interface FieldProps<Value> {
  readonly label: string;
  readonly value: Value;
  readonly onChange: (value: Value) => void;
}

export interface TextFieldProps extends FieldProps<string> {
  readonly type?: 'text' | 'password' | 'search' | 'datetime-local';
  readonly placeholder?: string;
  readonly autocomplete?: string;
  readonly required?: boolean;
  readonly readOnly?: boolean;
  readonly suggestions?: readonly string[];
}

export function TextField({ label, onChange, suggestions, type = 'text', ...rest }: TextFieldProps): VNode {
  const id = useId();
  return (
    <div class="field wide">
      <label for={id}>{label}</label>
      <input
        id={id}
        // Preact's types tie the other attributes to one type of input at a time.
        type={type as 'text'}
        list={suggestions && `${id}-list`}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        onInput={(event) => onChange(event.currentTarget.value)}
        {...rest}
      />
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((suggestion) => (
            <option key={suggestion} value={suggestion} />
          ))}
        </datalist>
      )}
    </div>
  );
}

/** A value, or a value and its label. */
export type Option = string | readonly [string, string];

export function SelectField({
  label,
  value,
  onChange,
  options,
}: FieldProps<string> & { readonly options: readonly Option[] }): VNode {
  const id = useId();
  const pairs = options.map((option) => (typeof option === 'string' ? [option, option] : option));
  // A link may ask for more than is offered, and the form must say what was asked.
  if (!pairs.some(([known]) => known === value)) pairs.push([value, value]);
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {pairs.map(([known, text]) => (
          <option key={known} value={known}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

export function CheckField({ label, value, onChange }: FieldProps<boolean>): VNode {
  return (
    <label class="check">
      <input type="checkbox" checked={value} onChange={(event) => onChange(event.currentTarget.checked)} />
      {label}
    </label>
  );
}

interface FormProps {
  readonly class: string;
  readonly onSubmit: () => void;
  readonly children: ComponentChildren;
}

export function Form({ onSubmit, ...rest }: FormProps): VNode {
  function submit(event: Event): void {
    event.preventDefault();
    onSubmit();
  }
  return <form onSubmit={submit} {...rest} />;
}

interface FilterProps {
  readonly label: string;
  readonly params: Params;
  /** The parameter of the address that holds the value. */
  readonly name: string;
}

export function TextFilter({
  params,
  name,
  ...field
}: FilterProps & Pick<TextFieldProps, 'type' | 'placeholder'>): VNode {
  const value = params[name] ?? '';
  const [typed, setTyped] = useState(value);
  const sent = useRef(value);
  useLayoutEffect(() => {
    if (value !== sent.current) setTyped(value);
    sent.current = value;
  }, [value]);
  useEffect(() => {
    if (typed === sent.current) return undefined;
    const timer = setTimeout(() => {
      sent.current = typed;
      setParams({ [name]: typed });
    }, TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return <TextField type="search" {...field} value={typed} onChange={setTyped} />;
}

export function SelectFilter({
  label,
  params,
  name,
  options,
}: FilterProps & { readonly options: readonly Option[] }): VNode {
  const onChange = (value: string): void => setParams({ [name]: value });
  return (
    <SelectField label={label} value={params[name] ?? ''} options={[['', 'Any'], ...options]} onChange={onChange} />
  );
}

/** A form's own copy of the address's parameters. It follows the address, and `submit` writes it there. */
export function useDraft(params: Params): {
  draft: Params;
  edit: (changes: Params) => void;
  submit: (changes?: Params) => void;
} {
  const [draft, setDraft] = useState(params);
  useLayoutEffect(() => setDraft(params), [JSON.stringify({ ...params, scope: undefined })]);
  return {
    draft,
    edit: (changes) => setDraft((before) => ({ ...before, ...changes })),
    submit: (changes) => setParams({ ...draft, scope: params.scope, ...changes }, 'step'),
  };
}
