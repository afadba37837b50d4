import { type Context, equalData, itemAt, PluginError, quoted } from '#core'
import { configurationOf, membersOf } from '#evidence'
import { nameOf } from '../../shared/members.js'
import { beyond, type Ledger, type LedgerStep, type SignedEntry } from '../ledger/ledger.js'
import { ledgerLimits } from '../ledger/limits.js'
import { type LedgerMessage, type Of, replicasIn } from '../ledger/messages.js'
import type { Change, Health } from './healing.js'
import { parseChange, sparesIn } from './operations.js'
import { objectionTo, openIntents } from './requests.js'
import type { Succession } from './succession.js'

interface Request {
  /** The intent, and then the change. The request goes on once this is decided. */
  readonly awaited: SignedEntry
  /** Whether a user waits for the outcome. The healing policy does not. */
  readonly invoked: boolean
  readonly objection?: string
}

/** A client's requests to change the members, from its user and from the healing policy, one at a time. */
export class Operator {
  readonly #authorized: boolean
  #queued: Change | undefined
  #request: Request | undefined
  #lastHealth: Health | undefined

  constructor(
    private readonly context: Context<LedgerMessage>,
    private readonly ledger: Ledger,
    private readonly succession: Succession,
    private readonly policy: (health: Health) => unknown,
  ) {
    this.#authorized = itemAt(context.members, context.self).operator === true
    const [unfinished] = openIntents(ledger.own)
    this.#request = unfinished && { awaited: unfinished, invoked: false }
  }

  invoke(change: Change, step: LedgerStep): void {
    if (this.#authorized) this.#queued = change
    else this.#refuse(true, 'the roster does not name this key as an operator', step)
  }

  /** Adds to the ledger whatever is due, now that these entries are decided and no proposal is under way. */
  advance(decided: readonly SignedEntry[], convicted: readonly string[], step: LedgerStep): void {
    const request = this.#request
    if (request) {
      if (beyond([request.awaited], decided).length > 0) return
      const { message } = request.awaited
      if (message.type === 'intent') {
        this.#commit(request, message, decided, step)
        return
      }
      this.#request = undefined
      if (request.objection !== undefined) this.#refuse(request.invoked, request.objection, step)
      else if (request.invoked)
        step.respond({ members: membersOf(configurationOf(decided), this.context.members) })
    }
    const queued = this.#queued
    const change = queued ?? this.#healing(convicted)
    this.#queued = undefined
    if (change) this.#announce(change, queued !== undefined, step)
  }

  #announce({ add, remove }: Change, invoked: boolean, step: LedgerStep): void {
    const newcomers = this.context.members
      .filter(({ name }) => add.includes(name))
      .map(({ name, publicKey, keyDepth = 0 }) => ({ name, publicKey, keyDepth }))
    const awaited = this.ledger.append((index) => ({ type: 'intent', index, add: newcomers, remove }), step)
    this.#request = { awaited, invoked }
    if (!invoked) step.milestone('healing', { add, remove }).reach('healing')
  }

  #commit(request: Request, intent: Of<'intent'>, decided: readonly SignedEntry[], step: LedgerStep): void {
    const objection =
      this.succession.links.length < ledgerLimits.configurations
        ? objectionTo(request.awaited, decided, this.context.members)
        : `the limit of ${ledgerLimits.configurations} configurations is reached`
    const { add, remove } = objection === undefined ? intent : { add: [], remove: [] }
    const base = configurationOf(decided)
    const awaited = this.ledger.append((index) => ({ type: 'change', index, add, remove, base }), step)
    this.#request = { ...request, awaited, objection }
  }

  #refuse(invoked: boolean, reason: string, step: LedgerStep): void {
    step.milestone('refused', reason).reach('refusal')
    if (invoked) step.respond({ refused: reason })
  }

  /** The policy is asked once in each situation, so that a change which is refused is not asked for again. */
  #healing(culprits: readonly string[]): Change | undefined {
    const { members: roster, self } = this.context
    const convicted = culprits.filter((name) => replicasIn(roster).includes(name))
    if (!this.#authorized || convicted.length === 0) return undefined
    const { added, removed } = this.succession.latest
    const members = membersOf({ added, removed }, roster)
    const spares = sparesIn(roster).filter((name) => ![...added, ...removed, ...convicted].includes(name))
    const health = { members, convicted, spares, added, removed }
    if (equalData(health, this.#lastHealth)) return undefined
    this.#lastHealth = health
    try {
      const change = parseChange(this.policy(structuredClone(health)) ?? {}, roster)
      const isNew =
        change.add.some((name) => !added.includes(name)) ||
        change.remove.some((name) => !removed.includes(name))
      return isNew ? change : undefined
    } catch (error) {
      throw PluginError.from(`the healing policy of ${quoted(nameOf(this.context, self))}`, error)
    }
  }
}
