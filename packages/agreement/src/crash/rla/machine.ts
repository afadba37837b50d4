// Long-lived lattice agreement on a value and on the set of replicas at once: asynchronous, for crashes.
// Kuznetsov, Rieutord and Tucci-Piergiovanni, "Reconfigurable Lattice Agreement and Applications", section 5.
//
// Each round asks a majority of every configuration that the pending changes could lead to. If it brings nothing
// new, the proposer commits all that it knows. Safety needs no assumption; progress needs a live majority in each
// configuration that is never superseded. The descriptor lists where this departs from the printed algorithm.
import {
  type Context,
  type Machine,
  type Operation,
  type PeerId,
  type PeerSet,
  peerSet,
  type Step,
} from '#core'
import type { Json } from '#lattice'
import { foundersOf, nameOf, namesOf } from '../../shared/members.js'
import { Poll } from '../../shared/procedures/poll.js'
import { type Procedure, Thread, until } from '../../shared/procedures/thread.js'
import {
  type Configuration,
  hasQuorum,
  includes,
  isSuperseded,
  joinConfigurations,
  membersOf,
  possibleJoins,
} from './configuration.js'
import { type Knowledge, MAX_OPERATORS, type RlaMessage, type State } from './messages.js'
import { parseRlaOperation } from './operations.js'

export class Rla implements Machine<RlaMessage> {
  readonly #context: Context<RlaMessage>
  readonly #thread = new Thread<RlaMessage>()
  readonly #poll = new Poll()
  /** The greatest state that is known to be committed. */
  #committed: State
  /** The join of every value that is known to be proposed. */
  #candidate: Json
  /** Proposed changes that the committed configuration does not hold. */
  #pending: readonly Configuration[] = []
  #changesSeen = 0
  #configurationsSeen = 0

  constructor(context: Context<RlaMessage>) {
    this.#context = context
    this.#candidate = context.lattice.bottom
    this.#committed = {
      value: context.lattice.bottom,
      configuration: { added: foundersOf(context), removed: [] },
    }
  }

  propose(value: Json): Step<RlaMessage> {
    return this.#thread.run(this.#agree(value, []))
  }

  invoke(operation: Operation): Step<RlaMessage> {
    const call = parseRlaOperation(operation, this.#context)
    const ids = (names: readonly string[]): PeerSet =>
      peerSet(names.map((name) => namesOf(this.#context).indexOf(name)))
    return this.#thread.answer(
      this.#operate(call.op === 'read' ? [] : [{ added: ids(call.add), removed: ids(call.remove) }]),
    )
  }

  *#operate(changes: readonly Configuration[]): Procedure<Json> {
    yield* this.#agree(this.#context.lattice.bottom, changes)
    return { value: this.#committed.value, ...this.#describe(this.#committed.configuration) }
  }

  /** Ends once the committed state holds the proposal, and all that was committed before it began. */
  *#agree(value: Json, changes: readonly Configuration[]): Procedure {
    const { lattice } = this.#context
    this.#merge({ committed: this.#committed, candidate: value, pending: changes })
    let lowerBound: State | undefined
    for (let round = 1; ; round++) {
      const asked = this.#knowledge()
      this.#thread.step.measure('attempts', round)
      if (yield* this.#round(asked)) {
        const known = {
          value: this.#candidate,
          configuration: this.#pending.reduce(joinConfigurations, this.#committed.configuration),
        }
        lowerBound ??= known
        if (lattice.leq(this.#candidate, asked.candidate)) {
          this.#onCommit(known)
          return
        }
      }
      if (lowerBound && this.#isCommitted(lowerBound)) {
        this.#thread.step.reach('adoption')
        return
      }
    }
  }

  /** Whether quorums answered with the configurations still as they were. */
  *#round(asked: Knowledge): Procedure<boolean> {
    const { configuration } = asked.committed
    const queried = possibleJoins(configuration, asked.pending)
    const isInterrupted = (): boolean => !isSuperseded(this.#committed.configuration, configuration)
    this.#thread.step.send(peerSet(queried.flatMap(membersOf)), {
      type: 'request',
      round: this.#poll.open(),
      ...asked,
    })
    yield* until(() => isInterrupted() || queried.every((join) => hasQuorum(join, this.#poll.answered)))
    if (isInterrupted()) this.#thread.step.reach('interruption')
    return !isInterrupted() && this.#pending.length === asked.pending.length
  }

  /** A peer answers even if it thinks that it was removed, or not yet added: the proposer may know better. */
  receive(from: PeerId, message: RlaMessage): Step<RlaMessage> {
    if (message.type === 'commit') this.#onCommit(message.committed)
    else this.#merge(message)
    if (message.type === 'request')
      this.#thread.step.send(from, { type: 'response', round: message.round, ...this.#knowledge() })
    if (message.type === 'response') this.#poll.count(from, message.round)
    return this.#thread.resume()
  }

  #knowledge(): Knowledge {
    return { committed: this.#committed, candidate: this.#candidate, pending: this.#pending }
  }

  #merge({ committed, candidate, pending }: Knowledge): void {
    this.#onCommit(committed)
    this.#candidate = this.#context.lattice.join(this.#candidate, candidate)
    for (const change of pending) {
      if (isSuperseded(change, this.#committed.configuration) || includes(this.#pending, change)) continue
      // Only a liar can name more.
      if (this.#pending.length === MAX_OPERATORS) break
      this.#pending = [...this.#pending, change]
      this.#thread.step.measure('reconfigurations', ++this.#changesSeen)
    }
  }

  #isCommitted({ value, configuration }: State): boolean {
    return (
      this.#context.lattice.leq(value, this.#committed.value) &&
      isSuperseded(configuration, this.#committed.configuration)
    )
  }

  /** Passing on every commit that is news makes their broadcast reliable. */
  #onCommit(state: State): void {
    if (this.#isCommitted(state)) return
    const { lattice } = this.#context
    const { step } = this.#thread
    const before = this.#committed
    const value = lattice.join(before.value, state.value)
    const configuration = joinConfigurations(before.configuration, state.configuration)
    this.#committed = { value, configuration }
    this.#candidate = lattice.join(this.#candidate, value)
    this.#pending = this.#pending.filter((change) => !isSuperseded(change, configuration))
    const detail = this.#describe(configuration)
    step.send('all', { type: 'commit', committed: this.#committed }).decide({ value, detail })
    if (isSuperseded(configuration, before.configuration)) return
    step.milestone('configuration', detail).measure('reconfigurations', ++this.#configurationsSeen)
  }

  #describe(configuration: Configuration): { readonly members: Json; readonly removed: Json } {
    const names = (peers: PeerSet): string[] => peers.map((peer) => nameOf(this.#context, peer))
    return { members: names(membersOf(configuration)), removed: names(configuration.removed) }
  }
}
