// The store's objects over any long-lived lattice agreement.
// Faleiro, Rajamani, Rajan, Ramalingam and Vaswani, "Generalized Lattice Agreement", section 6.
//
// The peers agree on a growing set of signed commands, and an object's value is a function of that set. An update
// ends when its command is learnt. So does a no-op, and since no set learnt earlier can hold it, the set that does
// holds them all. Signatures keep a liar from proposing another peer's no-op ahead of time.
import { digestOf, isRecord, type Notary, type PeerId, type Said } from '#core'
import { fromHex, toHex } from '#crypto'
import type { Json } from '#lattice'
import { MemoryObjects, type ObjectName, Objects } from '#objects'
import { type Procedure, until } from '../procedures/thread.js'
import { isCommand, type SignedCommand } from './messages.js'

export type Update = { readonly op: string; readonly [argument: string]: Json }

/** No operation here is signed by an owner or endorsed, so the realm is never consulted. */
export const objectTypes = new Objects({ id: 'layered', f: 0, era: 0 })

export class Replica {
  readonly #objects = new MemoryObjects(objectTypes)
  /** The members of the learnt set, junk included. */
  readonly #learnt = new Set<string | number>()
  /** The identities of the commands among them. One command may be there under several signatures. */
  readonly #commands = new Set<string>()
  /** Commands whose stamps are beyond the learnt set. Applied now, one would beat writes that come after it. */
  #early: { readonly author: PeerId; readonly command: SignedCommand }[] = []
  #submitted = 0

  constructor(
    readonly self: PeerId,
    private readonly notary: Notary,
    private readonly propose: (member: string) => void,
  ) {}

  /** Differs between any two operations. */
  get ticket(): string {
    return `${this.self}/${this.#submitted}`
  }

  /** From what this peer has learnt so far, which may be stale. */
  peek(object: ObjectName): Json {
    return this.#objects.read(object)
  }

  /** Learns all that any peer had learnt when this began. */
  catchUp(): Procedure {
    return this.#submit(null)
  }

  *read(object: ObjectName): Procedure<Json> {
    yield* this.catchUp()
    return this.peek(object)
  }

  *update(object: ObjectName, update: Update): Procedure {
    const command = { ...update, ...object }
    // A write must outrank every write that has ended, and the size of a fresh set does.
    if (objectTypes.check(command).type.kind === 'stamped') yield* this.catchUp()
    yield* this.#submit(command)
  }

  *#submit(body: Json): Procedure {
    const command: SignedCommand = {
      type: 'object-command',
      seq: ++this.#submitted,
      stamp: this.#learnt.size,
      body,
    }
    const { bytes, signature } = this.notary.sign(command).signed
    const identity = digestOf([this.self, command])
    this.propose(`${toHex(bytes)}.${toHex(signature)}`)
    yield* until(() => this.#commands.has(identity))
  }

  learn(members: readonly (string | number)[]): void {
    for (const member of members) {
      if (this.#learnt.has(member)) continue
      this.#learnt.add(member)
      const said = this.#open(member)
      if (!said || !isCommand(said.message)) continue
      const identity = digestOf([said.from, said.message])
      if (!this.#commands.has(identity)) this.#early.push({ author: said.from, command: said.message })
      this.#commands.add(identity)
    }
    const size = this.#learnt.size
    for (const {
      author,
      command: { stamp, body },
    } of this.#early) {
      // With an id, the outcome could depend on the order in which two commands are learnt.
      if (stamp <= size && isRecord(body))
        this.#objects.apply({ ...body, id: undefined }, { replica: author, clock: stamp })
    }
    this.#early = this.#early.filter(({ command }) => command.stamp > size)
  }

  #open(member: string | number): Said | undefined {
    const [, bytes, signature] = /^([0-9a-f]+)\.([0-9a-f]+)$/.exec(String(member)) ?? []
    if (!bytes || !signature || bytes.length % 2 === 1 || signature.length % 2 === 1) return undefined
    return this.notary.open({ bytes: fromHex(bytes), signature: fromHex(signature) })
  }
}
