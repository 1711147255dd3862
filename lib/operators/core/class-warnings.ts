// Warns about instances whose class the job has not been told enough about.
//
// An unregistered instance passes by reference. The plan says where that could change a result, and
// the copiers there are given a registry that reports each such instance. Generated copiers leave
// these instances to the general one, so a warning does not depend on which of them runs.

import { edgesInto, type PlannedEdge, type PlannedNode } from "../../graph/plan";
import { hasLifecycle, useOfRecords } from "../../graph/traits";
import {
  conversionAdvice,
  equalityMethodOf,
  registrationAdvice,
  shownClassOf,
} from "../../values/class-advice";
import { hiddenStateOf } from "../../values/hidden-state";
import { prototypeOf } from "../../values/kind";
import type { TypeRegistry } from "../../values/type-registry";
import type { OperatorHost } from "./operator-host";

/** The prototypes that an attempt has warned about, found by the attempt's signal. */
const warned = new WeakMap<AbortSignal, { shared: Set<unknown>; keys: Set<unknown> }>();

/** The warnings about classes that one operator can give. Each class gets each of them once in a job. */
export class ClassWarnings {
  /** The registry for the operator's keys and its own copies. */
  readonly types: TypeRegistry;
  private readonly told: { shared: Set<unknown>; keys: Set<unknown> };
  private readonly emitted = new WeakSet<object>();
  private readonly equalities = new Map<unknown, string | undefined>();

  constructor(
    private readonly node: PlannedNode,
    private readonly host: OperatorHost,
  ) {
    this.told = warned.get(host.signal) ?? { shared: new Set(), keys: new Set() };
    warned.set(host.signal, this.told);
    const reason = whyOwnCopiesMatter(node);
    this.types = host.settings.types.observedBy({
      comparedByFields: (key) => this.checkKey(key),
      passedByReference: reason === undefined ? undefined : (each) => this.warn(each, reason),
    });
  }

  /** The registry for the copier of an edge that leaves the operator. */
  typesFor(edge: PlannedEdge): TypeRegistry {
    const { types, runtimeMode } = this.host.settings;
    const isHeld =
      holdsRecords(edge.to, runtimeMode === "BATCH") || edge.to.inputs[edge.input].view;
    if (isHeld || hasOtherReaders(edge)) {
      const reason = isHeld ? `"${edge.to.name}" may hold it` : "its stream has several readers";
      return types.observedBy({ passedByReference: (each) => this.warn(each, reason) });
    }
    const { node } = this;
    const showsRepeats =
      node.outputs.length > 1 || holdsRecords(node, false) || edge.to.declared.spec.kind === "sink";
    return showsRepeats
      ? types.observedBy({ passedByReference: (each) => this.note(each) })
      : types;
  }

  private note(instance: object): void {
    if (this.told.shared.has(prototypeOf(instance))) return;
    if (this.emitted.has(instance)) this.warn(instance, "it is emitted more than once");
    else this.emitted.add(instance);
  }

  private warn(instance: object, reason: string): void {
    const prototype = prototypeOf(instance);
    if (this.told.shared.has(prototype) || isImmutable(instance)) return;
    this.told.shared.add(prototype);
    const subject = shownClassOf(instance);
    const message =
      `An instance of ${subject} is passed by reference, because its class is not registered, ` +
      `and ${reason}. A change to it in one place would show in the others. ` +
      registrationAdvice(instance, this.host.settings.types);
    this.host.warn("class-not-copied", message, { subject });
  }

  private checkKey(key: object): void {
    const prototype = prototypeOf(key);
    if (!this.equalities.has(prototype)) this.equalities.set(prototype, equalityMethodOf(key));
    const method = this.equalities.get(prototype);
    if (method === undefined || this.told.keys.has(prototype)) return;
    // Registering a class says that it is its fields. An empty field may still be a cache.
    const isRegistered = this.host.settings.types.nameOf(key) !== undefined;
    if (isRegistered && !Object.values(key).some((field) => field === null || field === undefined))
      return;
    this.told.keys.add(prototype);
    const subject = shownClassOf(key);
    const message =
      `A key holds an instance of ${subject}, which has its own ${method}(). Keys are compared by ` +
      `their fields and never by that method, so equal instances may count as different keys. ` +
      `${conversionAdvice(key)}: keys are then compared by that data.`;
    this.host.warn("key-equality-ignored", message, { subject });
  }
}

/** A sink copies only while its writer is busy, and no warning may depend on timing. */
function whyOwnCopiesMatter({ declared: { spec, deadLetters } }: PlannedNode): string | undefined {
  if (spec.kind === "source") return "the source holds it in a batch";
  if (deadLetters && spec.kind !== "sink") return "it is kept in case the record fails";
  return undefined;
}

function holdsRecords(
  { declared: { spec, functions, views }, inputs }: PlannedNode,
  batch: boolean,
): boolean {
  if (["window", "reduce", "intervalJoin", "pattern", "async"].includes(spec.kind) || views)
    return true;
  if (spec.kind === "sink") return false;
  if (functions.some((fn) => "initializeState" in fn)) return true;
  if (!inputs.some(({ key }) => key)) return spec.kind === "process" && inputs.length > 1;
  return batch || spec.kind === "process" || functions.some(hasLifecycle);
}

function hasOtherReaders({ from, tag }: PlannedEdge): boolean {
  if (from.outputs.filter((other) => other.tag === tag).length > 1) return true;
  return useOfRecords(from.declared) === "forwards" && edgesInto(from).some(hasOtherReaders);
}

/** Whether an instance is frozen and holds only primitives, as the members of an enum do. */
function isImmutable(instance: object): boolean {
  if (!Object.isFrozen(instance) || Symbol.iterator in instance) return false;
  const fields = Reflect.ownKeys(instance).map((name): unknown => Reflect.get(instance, name));
  const isFlat = fields.every((field) => typeof field !== "object" || field === null);
  return isFlat && hiddenStateOf(prototypeOf(instance)!) === undefined;
}
