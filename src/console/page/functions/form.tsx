import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { type JsonObject, own } from "../../../base/json.ts";
import type { Definitions, Member } from "../../../manifest/types.ts";
import { isNullable, unwrapType } from "../../../manifest/walk.ts";
import { DocComment, TypeLink } from "../components/basics.tsx";
import { Button } from "../components/controls.tsx";
import { asRecord } from "../json.ts";
import { JsonInput, ScalarInput } from "./inputs.tsx";
import { describeLeaf, inputMembers } from "./values.ts";

interface FormProps<Value> {
  readonly value: Value;
  readonly onValue: (value: Value) => void;
  readonly types: Definitions;
  readonly path: readonly (string | number)[];
  readonly errors: ReadonlyMap<string, string>;
}

/** Deeper required objects start collapsed, since a type may require itself. */
const MAX_OPEN_DEPTH = 6;

/** Required members come first. */
export function MemberInputs(
  { members, value, onValue, ...context }: FormProps<JsonObject> & { members: readonly Member[] },
): JSX.Element {
  return (
    <div class="members">
      {members.toSorted((a, b) => Number(isNullable(a.type)) - Number(isNullable(b.type))).map((member) => (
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
  const isGroup = members !== undefined || inner.kind === "array";
  const isOptional = isNullable(member.type);
  const isOpen = (value !== undefined && value !== null) || (!isOptional && path.length < MAX_OPEN_DEPTH);
  const [key, name] = [JSON.stringify(path), path.join(".")];
  const isInside = (other: string): boolean => !(isGroup && isOpen) && other.startsWith(`${key.slice(0, -1)},`);
  const error = [...errors].filter(([other]) => other === key || isInside(other)).map(([, message]) => message).join(
    "; ",
  );
  const remove = onRemove ?? (isGroup && isOpen && isOptional ? () => onValue(undefined) : undefined);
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
        "aria-required": !isOptional,
        "aria-invalid": error !== "",
        "aria-describedby": `${id}-notes`,
      },
    };
    return (
      <div class={leaf ? "member" : "member wide"}>
        {head}
        {leaf ? <ScalarInput {...leaf} {...input} /> : <JsonInput {...input} />}
        {notes}
      </div>
    );
  }
  const items: unknown[] = Array.isArray(value) ? value : [];
  return (
    <div class={isOpen ? "member wide group" : "member wide"} role="group" aria-label={name}>
      {head}
      {notes}
      {isOpen && members && <MemberInputs {...context} members={members} value={asRecord(value)} onValue={onValue} />}
      {isOpen && inner.kind === "array" && (
        <>
          {items.map((item, i) => (
            <MemberInput
              key={i}
              {...context}
              path={[...path, i]}
              member={{ name: `${member.name}[${i}]`, type: inner.of }}
              value={item}
              onValue={(next) => onValue(items.with(i, next))}
              onRemove={() => onValue(items.toSpliced(i, 1))}
            />
          ))}
          <Button class="small" aria-label={`Add to ${name}`} onClick={() => onValue([...items, undefined])}>
            Add an item
          </Button>
        </>
      )}
    </div>
  );
}
