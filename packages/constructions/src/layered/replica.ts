// The store's objects over any long-lived lattice agreement.
// Faleiro, Rajamani, Rajan, Ramalingam and Vaswani, "Generalized Lattice Agreement", section 6.
//
// The peers agree on a growing set of commands, and an object's value is a function of that set. An update or a
// no-op ends when its command is learnt. No set learnt before it began can hold it, so the set that does holds them
// all. Where peers may lie, signatures keep them from proposing another's command ahead of time.
import { type Procedure, until } from '#agreement/shared/procedures/thread'
import { digestOf, isRecord, type Notary, type PeerId } from '#core'
import type { Json } from '#lattice'
import { MemoryObjects, type ObjectName, Objects } from '#objects'
import { type Authored, commandIn, memberOf } from './members.js'
import type { Command } from './messages.js'

export type Update = { readonly op: string; readonly [argument: string]: Json }

/** No operation here is signed by an owner or endorsed, so the realm is never consulted. */
export const objectTypes = new Objects({ id: 'layered', f: 0, era: 0 })

export class Replica {
  readonly #objects = new MemoryObjects(objectTypes)
  /** The members of the learnt set, junk included. */
  readonly #learnt = new Set<string | number>()
  /** The identities of the updates among them. A liar can spell one command as many members. */
  readonly #updates = new Set<string>()
  /** Commands whose stamps are beyond the learnt set. Applied now, one would beat writes that come after it. */
  #early: Authored[] = []
  #submitted = 0

  constructor(
    readonly self: PeerId,
    /** Absent where nobody lies. */
    private readonly notary: Notary | undefined,
    private readonly propose: (member: string) => void,
  ) {}

  /** Differs between any two operations. */
  get ticket(): string {
    return `${this.self}/${this.#submitted}`
  }

  /** From what this peer has learnt so far. It may be stale, except just after an update, which also catches up. */
  peek(object: ObjectName): Json {
    return this.#objects.read(object)
  }

  *read(object: ObjectName): Procedure<Json> {
    yield* this.#catchUp()
    return this.peek(object)
  }

  *update(object: ObjectName, update: Update): Procedure {
    const command = { ...update, ...object }
    // A write must outrank every write that has ended, and the size of a fresh set does.
    if (objectTypes.check(command).type.kind === 'stamped') yield* this.#catchUp()
    yield* this.#submit(command)
  }

  /** Learns all that any peer had learnt when this began. */
  #catchUp(): Procedure {
    return this.#submit(null)
  }

  *#submit(body: Json): Procedure {
    const command: Command = {
      type: 'object-command',
      seq: ++this.#submitted,
      stamp: this.#learnt.size,
      body,
    }
    const member = memberOf({ author: this.self, command }, this.notary)
    this.propose(member)
    yield* until(() => this.#learnt.has(member))
  }

  learn(members: readonly (string | number)[]): void {
    for (const member of members) {
      if (!this.#learnt.has(member)) this.#take(commandIn(member, this.notary))
      this.#learnt.add(member)
    }
    const size = this.#learnt.size
    for (const { author, command } of this.#early) {
      // With an id, the outcome could depend on the order in which two commands are learnt.
      if (command.stamp <= size && isRecord(command.body))
        this.#objects.apply({ ...command.body, id: undefined }, { replica: author, clock: command.stamp })
    }
    this.#early = this.#early.filter(({ command }) => command.stamp > size)
  }

  #take(authored: Authored | undefined): void {
    if (!authored || authored.command.body === null) return
    const identity = digestOf(authored)
    if (!this.#updates.has(identity)) this.#early.push(authored)
    this.#updates.add(identity)
  }
}
