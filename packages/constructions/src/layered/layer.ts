// Makes a catalogue entry of an object and the long-lived protocol that it runs on.
import { nameOf } from '#agreement/shared/members'
import { parseOperation } from '#agreement/shared/procedures/arguments'
import type { Procedure } from '#agreement/shared/procedures/thread'
import {
  admission,
  type Departure,
  encode,
  type Field,
  Fields,
  type History,
  InputError,
  isClient,
  itemAt,
  type Operation,
  type PeerId,
  type Property,
  type Protocol,
  quoted,
  type Setting,
  ShapeError,
} from '#core'
import { type Json, type Random, set } from '#lattice'
import { Layered } from './machine.js'
import { isCommand, messages } from './messages.js'
import type { Replica } from './replica.js'

export interface LayeredObject<Call extends Operation> {
  readonly id: string
  readonly summary: string
  readonly paper: string
  /** Whether its promises hold although a client lies. If not, it tolerates only crashes on any protocol. */
  readonly survivesLiars: boolean
  /** The most that one operation takes. */
  readonly agreements: number
  /** By `op`. */
  readonly forms: Readonly<Record<string, Field<Call>>>
  perform(call: Call, replica: Replica): Procedure<Json>
  draw(peer: PeerId, random: Random): readonly Operation[]
  readonly properties: readonly Property[]
  readonly departures?: readonly Departure[]
}

export const RECONFIGURABLE_PAPER =
  'Kuznetsov, Rieutord and Tucci-Piergiovanni, "Reconfigurable Lattice Agreement and Applications"'

/** The protocol underneath agrees on sets of commands, whatever the scenario's lattice. */
function beneath<S extends Setting>(setting: S, base: Protocol): S {
  return { ...setting, lattice: set, admits: admission(set, undefined, base.valueBytes?.(setting.n)) }
}

/** More than the bytes that a member of the agreed set has around an operation, its signature among them. */
const COMMAND_OVERHEAD = 2048

function operationsOf<Call extends Operation>(
  object: LayeredObject<Call>,
  base: Protocol,
): Protocol['operations'] {
  return {
    parse(operation, peer, setting) {
      if (base.operations && !Object.hasOwn(object.forms, operation.op))
        return base.operations.parse(operation, peer, beneath(setting, base))
      if (setting.members[peer]?.role === 'replica')
        throw new ShapeError(
          [],
          `${quoted(nameOf(setting, peer))} is only a replica, and takes no operations`,
        )
      const call = parseOperation(object.forms, operation)
      if (encode(JSON.stringify(call)).length + COMMAND_OVERHEAD > (base.valueBytes?.(setting.n) ?? Infinity))
        throw new ShapeError([], `the operation is too large for ${base.id} among ${setting.n} peers`)
      return call
    },
    draw: (peer, setting, random) =>
      isClient(itemAt(setting.members, peer)) ? object.draw(peer, random) : [],
  }
}

/** Hides the operations of the protocol underneath, such as changes of membership, from an object's property. */
function confined<Call extends Operation>({ forms }: LayeredObject<Call>, property: Property): Property {
  const own = ({ calls }: History): History['calls'] =>
    calls.filter(({ operation }) => Object.hasOwn(forms, operation.op))
  return { ...property, violations: (history) => property.violations({ ...history, calls: own(history) }) }
}

export function layer<Call extends Operation>(
  object: LayeredObject<Call>,
  base: Protocol,
  id = object.id,
): Protocol {
  if (base.lifetime !== 'long-lived' || base.proposes === false)
    throw new InputError(
      `${object.id} runs on long-lived lattice agreement, which ${quoted(base.id)} is not; try gwts or faleiro-gla`,
    )
  const signed = object.survivesLiars && base.faultModel === 'byzantine'
  return {
    ...base,
    id,
    summary: `${object.summary}, over ${base.id}; ${object.survivesLiars ? 'survives' : 'does not survive'} lying clients`,
    paper: object.paper,
    faultModel: object.survivesLiars ? base.faultModel : 'crash',
    signed,
    proposes: false,
    durable: false,
    // The bounds of the protocol underneath count proposals, which the run does not see.
    bounds: [
      {
        measure: 'agreements',
        formula: `${object.agreements} in an operation`,
        limit: () => object.agreements,
      },
    ],
    departures: object.departures,
    operations: operationsOf(object, base),
    properties: (standard) => [
      ...standard,
      ...object.properties.map((property) => confined(object, property)),
    ],
    checkSetting: (setting) => base.checkSetting?.(beneath(setting, base)),
    messages: (is, setting) => [
      ...base.messages(new Fields(is.n, set), beneath(setting, base)),
      ...messages(is),
    ],
    slot: (message) => (isCommand(message) ? `object-command/${message.seq}` : base.slot(message)),
    epoch: (message) => (isCommand(message) ? 0 : (base.epoch?.(message) ?? 0)),
    defersSignature: (message) => !isCommand(message) && (base.defersSignature?.(message) ?? false),
    create: (context) =>
      new Layered(
        context.self,
        signed ? context.notary : undefined,
        base.create(beneath(context, base)),
        (operation, replica) =>
          Object.hasOwn(object.forms, operation.op)
            ? object.perform(parseOperation(object.forms, operation), replica)
            : undefined,
      ),
    over: (other) => layer(object, other, `${object.id}:${other.id}`),
  }
}
