import type { JSX } from "preact";
import { useId, useRef } from "preact/hooks";
import { type JsonObject, own } from "../../../base/json.ts";
import type { Definitions, Member } from "../../../manifest/types.ts";
import { isNullable, unwrapType } from "../../../manifest/walk.ts";
import { DocComment, TypeLink } from "../components/basics.tsx";
import { Button } from "../components/controls.tsx";
import { asRecord, isJsonRecord } from "../json.ts";
import { JsonInput, ScalarInput } from "./inputs.tsx";
import { readPredicate } from "./predicates.ts";
import { describeLeaf, inputMembers, itemValue } from "./values.ts";

interface FormProps<Value> {
  readonly value: Value;
  readonly onValue: (value: Value) => void;
  readonly types: Definitions;
  readonly path: readonly (string | number)[];
  readonly errors: ReadonlyMap<string, string>;
}

/** Deeper required objects start collapsed, since a type may require itself. */
const MAX_OPEN_DEPTH = 6;

/** A schema may let a required member through in order to refuse it with its own error, and say so in its comment. */
const isRequired = ({ type, description = "" }: Member): boolean =>
  !isNullable(type) || /^Required[.:]/.test(description);

/** Required members come first. */
export function MemberInputs(
  { members, value, onValue, ...context }: FormProps<JsonObject> & { members: readonly Member[] },
): JSX.Element {
  return (
    <div class="members">
      {members.toSorted((a, b) => Number(isRequired(b)) - Number(isRequired(a))).map((member) => (
        <MemberInput
          key={member.name}
          {...context}
          path={[...context.path, member.name]}
          member={member}
          value={own(value, member.name)}
          onValue={(next) => onValue({ ...value, [member.name]: next })}
        />
      ))}
    </div>
  );
}

function MemberInput(
  { member, value, onValue, onRemove, ...context }: FormProps<unknown> & { member: Member; onRemove?: () => void },
): JSX.Element {
  const id = useId();
  const { types, path, errors } = context;
  const [inner, members, leaf] = [
    unwrapType(member.type),
    inputMembers(member.type, value, types),
    describeLeaf(member.type, types),
  ];
  const isSet = value !== undefined && value !== null;
  // A value of the wrong shape, from Raw JSON or a link, is edited as JSON.
  const isJson = useRef(false);
  isJson.current ||= isSet && !leaf && !(members ? isJsonRecord(value) : Array.isArray(value));
  const isGroup = (members !== undefined || inner.kind === "array") && !isJson.current;
  const isOptional = isNullable(member.type);
  const isOpen = isSet || (value === undefined && isRequired(member) && path.length < MAX_OPEN_DEPTH);
  // These are sent, although their control looks untouched. A required string that is untouched is "" anyway.
  const isBlank = value === null
    ? isGroup || !!leaf
    : value === "" && !!leaf && !leaf.choices && (isOptional || leaf.scalar !== "string");
  const [key, name] = [JSON.stringify(path), path.join(".")];
  const isInside = (other: string): boolean => !(isGroup && isOpen) && other.startsWith(`${key.slice(0, -1)},`);
  const error = [...errors].filter(([other]) => other === key || isInside(other)).map(([, message]) => message).join(
    "; ",
  );
  const remove = onRemove ?? ((isGroup && isSet && isOptional) || isBlank ? () => onValue(undefined) : undefined);
  const head = (
    <div class="member-head">
      {isGroup ? <span class="name">{member.name}</span> : <label class="name" for={id}>{member.name}</label>}
      <TypeLink type={member.type} />

      {isGroup && !isOpen && (
        <Button
          class="small"
          aria-label={`Set ${name}`}
          onClick={() => onValue(members ? {} : [])}
        >
          Set
        </Button>
      )}
      {remove && <Button class="small" aria-label={`Remove ${name}`} onClick={remove}>Remove</Button>}
    </div>
  );
  const notes = (
    <div id={`${id}-notes`}>
      {isBlank && <span class="badge warn">sends {JSON.stringify(value)}</span>}
      {error && <p class="error-text">{error}</p>}
      <DocComment of={member} />
    </div>
  );
  if (!isGroup) {
    const input = {
      value,
      onValue,
      attributes: {
        id,
        name,
        "aria-required": isRequired(member),
        "aria-invalid": error !== "",
        "aria-describedby": `${id}-notes`,
      },
    };
    return (
      <div class={leaf ? "member" : "member wide"}>
        {head}
        {leaf
          ? <ScalarInput leaf={leaf} {...input} />
          : <JsonInput {...input} check={(value) => readPredicate(value, member.type, types).error} />}
        {inner.kind === "predicate" && (
          <span class="hint">
            A filter, such as <code>{'{ "field": { "_eq": 1 } }'}</code>
          </span>
        )}
        {notes}
      </div>
    );
  }

  return (
    <div class={isOpen ? "member wide group" : "member wide"} role="group" aria-label={name}>
      {head}
      {notes}
      {isOpen && members && <MemberInputs {...context} members={members} value={asRecord(value)} onValue={onValue} />}
      {isOpen && inner.kind === "array" && (
        <ItemInputs
          {...context}
          item={{ name: member.name, type: inner.of }}
          value={value as unknown[] ?? []}
          onValue={onValue}
        />
      )}
    </div>
  );
}

function ItemInputs({ item, value, onValue, ...context }: FormProps<unknown[]> & { item: Member }): JSX.Element {
  // Stable keys, so that an item's half-typed text goes with it when it is removed.
  const keys = useRef<object[]>([]).current;
  return (
    <>
      {value.map((each, i) => (
        <MemberInput
          key={keys[i] ??= {}}
          {...context}
          path={[...context.path, i]}
          member={{ ...item, name: `${item.name}[${i}]` }}
          value={itemValue(each, item.type)}
          onValue={(next) => onValue(value.with(i, next))}
          onRemove={() => (keys.splice(i, 1), onValue(value.toSpliced(i, 1)))}
        />
      ))}
      <Button
        class="small"
        aria-label={`Add to ${context.path.join(".")}`}
        onClick={() => onValue([...value, undefined])}
      >
        Add an item
      </Button>
    </>
  );
}
