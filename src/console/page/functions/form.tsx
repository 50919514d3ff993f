// A form made from types.
import type { JSX } from "preact";
import { useId } from "preact/hooks";
import type { Definitions, Member } from "../../../manifest/types.ts";
import { isNullable, unwrapType } from "../../../manifest/walk.ts";
import { type JsonObject, own } from "../../../base/json.ts";
import { asRecord } from "../json.ts";
import { DocComment, TypeLink } from "../components/basics.tsx";
import { JsonInput, ScalarInput } from "./inputs.tsx";
import { describeLeaf, inputMembers } from "./values.ts";

interface FormContext {
  readonly types: Definitions;
  readonly path: readonly (string | number)[];
  readonly faults: ReadonlyMap<string, string>;
}

/** A type may require itself, so below this depth an object waits to be asked for, as an optional one does. */
const MAX_OPEN_DEPTH = 6;

/** What is required comes first. */
export function MemberInputs(
  { members, value, onValue, ...place }: FormContext & {
    members: readonly Member[];
    value: JsonObject;
    onValue: (value: JsonObject) => void;
  },
): JSX.Element {
  return (
    <div class="members">
      {members.toSorted((a, b) => Number(isNullable(a.type)) - Number(isNullable(b.type))).map((member) => (
        <MemberInput
          key={member.name}
          {...place}
          path={[...place.path, member.name]}
          member={member}
          value={own(value, member.name)}
          onValue={(next) => onValue({ ...value, [member.name]: next })}
        />
      ))}
    </div>
  );
}

function MemberInput(
  { member, value, onValue, onRemove, ...place }: FormContext & {
    member: Member;
    value: unknown;
    onValue: (value: unknown) => void;
    onRemove?: () => void;
  },
): JSX.Element {
  const id = useId();
  const { types, path, faults } = place;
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
  const fault = [...faults].filter(([other]) => other === key || isInside(other)).map(([, message]) => message).join(
    "; ",
  );
  const remove = onRemove ?? (isGroup && isOpen && isOptional ? () => onValue(undefined) : undefined);
  const head = (
    <div class="member-head">
      {isGroup ? <span class="name">{member.name}</span> : <label class="name" for={id}>{member.name}</label>}
      <TypeLink type={member.type} />
      {isGroup && !isOpen && (
        <button
          type="button"
          class="small"
          aria-label={`Set ${name}`}
          onClick={() => onValue(members ? {} : [])}
        >
          Set
        </button>
      )}
      {remove && <button type="button" class="small" aria-label={`Remove ${name}`} onClick={remove}>Remove</button>}
    </div>
  );
  const notes = (
    <div id={`${id}-notes`}>
      {fault && <p class="fault">{fault}</p>}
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
        "aria-invalid": fault !== "",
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
      {isOpen && members && <MemberInputs {...place} members={members} value={asRecord(value)} onValue={onValue} />}
      {isOpen && inner.kind === "array" && (
        <>
          {items.map((item, i) => (
            <MemberInput
              key={i}
              {...place}
              path={[...path, i]}
              member={{ name: `${member.name}[${i}]`, type: inner.of }}
              value={item}
              onValue={(next) => onValue(items.with(i, next))}
              onRemove={() => onValue(items.toSpliced(i, 1))}
            />
          ))}
          <button
            type="button"
            class="small"
            aria-label={`Add to ${name}`}
            onClick={() => onValue([...items, undefined])}
          >
            Add an item
          </button>
        </>
      )}
    </div>
  );
}
