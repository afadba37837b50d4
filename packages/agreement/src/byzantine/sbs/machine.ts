// Safety by Signature: one-shot Byzantine lattice agreement with signatures, asynchronous, for n > 3f.
// Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 8.
//
// It is WTS without reliable broadcast, so a peer sends O(fn) messages. Each peer signs its value, gathers n−f
// signed values, and asks the acceptors whether they have seen a rival of any. A quorum of their verdicts proves
// the uncontested values safe. In the deciding phase, every value travels with such a proof.
// The descriptor lists where this departs from the printed algorithm.
import {
  byzantineQuorum,
  type Context,
  type Contribution,
  digestOf,
  equalData,
  itemAt,
  type Machine,
  type PeerId,
  type PeerSet,
  peerSet,
  type Said,
  type Signed,
  Step,
} from '#core'
import type { Json } from '#lattice'
import { nameOf } from '../../shared/members.js'
import { Deciding, type DecidingStep } from '../wts/deciding.js'
import type { SafetyProof, Sbs, SbsMessage } from './messages.js'
import { covers, type Inquiry, inquiryOf, isGenuine, verdictOn } from './safety-proof.js'

type SbsStep = Step<SbsMessage>

/** An admissible value with its origin's signature. */
interface Init extends Contribution {
  readonly signed: Signed
}

interface Safetying {
  readonly inquiry: Inquiry
  /** By acceptor. */
  readonly verdicts: Map<PeerId, SafetyProof['verdicts'][number]>
}

export class SafetyBySignature implements Machine<SbsMessage> {
  readonly #context: Context<SbsMessage>
  readonly #deciding: Deciding
  /** By origin, for each safe value. */
  readonly #proofs: SafetyProof[] = []

  /** By origin. It stops growing when the peer asks about it. */
  readonly #safetySet = new Map<PeerId, Init>()
  #safetying: Safetying | undefined

  /** By origin, the first value that this acceptor was asked about. */
  readonly #candidates: Init[] = []
  readonly #answered = new Set<PeerId>()

  constructor(context: Context<SbsMessage>) {
    this.#context = context
    this.#deciding = new Deciding(context)
  }

  propose(value: Json): SbsStep {
    return new Step<SbsMessage>().send('all', { type: 'init', value })
  }

  receive(from: PeerId, message: SbsMessage, said: Said<SbsMessage>): SbsStep {
    switch (message.type) {
      case 'init':
        return this.#onInit(from, said)
      case 'safe-request':
        return this.#onSafeRequest(from, message)
      case 'safe-ack':
        return this.#onSafeAck(from, message)
      case 'verdict':
        return new Step<SbsMessage>().blame(from, 'bare-verdict')
      case 'request':
      case 'nack':
        return this.#onProven(from, message)
      case 'ack':
        return this.#withProofs(this.#deciding.receive(from, message))
    }
  }

  #initOf(said: Said<SbsMessage> | undefined): Init | undefined {
    if (said?.message.type !== 'init' || !this.#context.admits(said.message.value)) return undefined
    return { origin: said.from, value: said.message.value, signed: said.signed }
  }

  /** `undefined` unless all are valid and of distinct origins. */
  #openInits(statements: readonly Signed[]): readonly Init[] | undefined {
    const inits = statements.flatMap((signed) => this.#initOf(this.#context.notary.open(signed)) ?? [])
    return originsOf(inits).length === statements.length ? inits : undefined
  }

  // The init phase.

  #onInit(from: PeerId, said: Said<SbsMessage>): SbsStep {
    const { n, f, self } = this.#context
    const step: SbsStep = new Step()
    const init = this.#initOf(said)
    if (init === undefined) return step.blame(from, 'inadmissible-value')
    if (this.#safetying || this.#safetySet.has(from)) return step
    this.#safetySet.set(from, init)
    if (this.#safetySet.size < n - f || !this.#safetySet.has(self)) return step
    const inits = [...this.#safetySet.values()]
    this.#safetying = { inquiry: inquiryOf(n, self, inits), verdicts: new Map() }
    return step.send('all', { type: 'safe-request', inits: inits.map(({ signed }) => signed) })
  }

  // The safetying phase, as acceptor and then as proposer.

  #onSafeRequest(proposer: PeerId, request: Sbs<'safe-request'>): SbsStep {
    const { n, notary } = this.#context
    const step: SbsStep = new Step()
    if (this.#answered.has(proposer)) return step
    this.#answered.add(proposer)
    const inits = this.#openInits(request.inits)
    if (inits === undefined) return step.blame(proposer, 'invalid-init')
    const rivals = inits.flatMap((init) => {
      const candidate = (this.#candidates[init.origin] ??= init)
      if (equalData(candidate.value, init.value)) return []
      this.#accuse(candidate, init, step)
      return [candidate]
    })
    const verdict = notary.sign(verdictOn(inquiryOf(n, proposer, inits), originsOf(rivals))).endorsement
    return step.send(proposer, { type: 'safe-ack', rivals: rivals.map(({ signed }) => signed), verdict })
  }

  #onSafeAck(from: PeerId, ack: Sbs<'safe-ack'>): SbsStep {
    const { n, f, notary } = this.#context
    const step: SbsStep = new Step()
    if (this.#safetying === undefined) return step.blame(from, 'unasked-verdict')
    const { inquiry, verdicts } = this.#safetying
    if (this.#deciding.begun || verdicts.has(from)) return step
    const rivals = this.#openInits(ack.rivals)
    // Nobody can sign a rival of a correct peer's value, so none of those is ever left out.
    if (!rivals?.every((rival) => conflicts(rival, inquiry))) return step.blame(from, 'false-conflict')
    const contested = originsOf(rivals)
    if (ack.verdict.signer !== from || !notary.endorses(ack.verdict, verdictOn(inquiry, contested))) {
      return step.blame(from, 'invalid-verdict')
    }
    verdicts.set(from, { contested, endorsement: ack.verdict })
    if (verdicts.size < byzantineQuorum(n, f)) return step

    const proof = { ...inquiry, verdicts: [...verdicts.values()] }
    const cleared = [...this.#safetySet.values()].filter((init) => covers(proof, init))
    if (cleared.length < this.#safetySet.size) step.reach('contested-value')
    for (const init of cleared) this.#addSafe(init, proof, step)
    return step.merge(this.#withProofs(this.#deciding.begin(originsOf(cleared))))
  }

  #accuse(first: Init, second: Init, step: SbsStep): void {
    const accused = nameOf(this.#context, first.origin)
    step.prove({ kind: 'equivocation', accused, statements: [first.signed, second.signed] })
  }

  // The deciding phase. An origin stands for its one safe value, so a second proof of it is nothing new.

  #onProven(from: PeerId, message: Sbs<'request' | 'nack'>): SbsStep {
    const { origins, values, proofs } = message
    const step: SbsStep = new Step()
    if (values.length !== origins.length) return step.blame(from, 'unproven-value')
    const genuine = new Set<SafetyProof>()
    for (const [index, value] of values.entries()) {
      const part = { origin: itemAt(origins, index), value }
      if (this.#deciding.isSafe([part.origin])) continue
      const proof = proofs.find((candidate) => covers(candidate, part))
      if (!proof || !(genuine.has(proof) || isGenuine(proof, this.#context))) {
        return step.blame(from, 'unproven-value')
      }
      genuine.add(proof)
      this.#addSafe(part, proof, step)
    }
    return step.merge(this.#withProofs(this.#deciding.receive(from, message)))
  }

  #addSafe({ origin, value }: Contribution, proof: SafetyProof, step: SbsStep): void {
    if (this.#deciding.isSafe([origin])) return
    this.#proofs[origin] = proof
    step.merge(this.#withProofs(this.#deciding.addSafe({ origin, value })))
  }

  #withProofs(inner: DecidingStep): SbsStep {
    const step: SbsStep = new Step()
    const outputs = step.nest(inner, (message) => {
      if (message.type === 'ack') return message
      const values = this.#deciding.valuesOf(message.origins).map(({ value }) => value)
      const proofs = [...new Set(message.origins.map((origin) => itemAt(this.#proofs, origin)))]
      return { ...message, values, proofs }
    })
    for (const output of outputs) step.output(output)
    return step
  }
}

function originsOf(parts: readonly Contribution[]): PeerSet {
  return peerSet(parts.map(({ origin }) => origin))
}

function conflicts({ origin, value }: Init, { digests }: Inquiry): boolean {
  return digests[origin] !== null && digests[origin] !== digestOf(value)
}
