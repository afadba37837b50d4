// Watches for the two states in which a peer must stop for good: its saved state is an old copy, or decisions forked.
import type { Configuration, Context, PeerId } from '#core'
import type { Archive } from './archive.js'
import type { GsbsStep, HaltReason } from './events.js'
import type { GsbsMessage, Of } from './messages.js'
import type { SigningState } from './signing-state.js'

export class HaltGuard<P> {
  #halted: HaltReason | undefined
  /** After a restart, the peers that have had their chance to show that the saved state is an old copy. */
  #heard: Set<PeerId> | undefined

  constructor(
    private readonly context: Context<GsbsMessage<P>>,
    private readonly archive: Archive<P>,
    private readonly signed: SigningState<P>,
    private readonly configuration: Configuration,
  ) {}

  get halted(): HaltReason | undefined {
    return this.#halted
  }

  /** The wait costs no liveness: nothing is decided without a quorum anyway. */
  get maySign(): boolean {
    return !this.#halted && (!this.#heard || this.#heard.size >= this.configuration.quorum)
  }

  /** Tells whether the peer may have lived before. */
  start(step: GsbsStep<P>, wary: boolean): boolean {
    const halted = this.archive.get('halted')
    if (halted) this.halt(step, halted)
    if (this.archive.get('started') || wary) this.#heard = new Set([this.context.self])
    this.archive.set(step, 'started', true)
    return this.#heard !== undefined
  }

  hear(peer: PeerId): void {
    this.#heard?.add(peer)
  }

  onRecall(step: GsbsStep<P>, from: PeerId, { statements }: Of<'recall'>): void {
    for (const statement of statements) {
      const said = this.context.notary.open(statement)
      if (said?.from !== this.context.self) return void step.blame(from, 'false-recall')
      if (!this.owns(step, said.message)) return
    }
    this.hear(from)
  }

  /** Given something that this peer has signed, halts unless the saved state knows of it. */
  owns(step: GsbsStep<P>, message: GsbsMessage<P>): boolean {
    if (this.signed.accountsFor(message)) return true
    this.halt(step, 'rolled-back')
    return false
  }

  halt(step: GsbsStep<P>, reason: HaltReason): void {
    if (this.#halted) return
    this.#halted = reason
    this.archive.set(step, 'halted', reason)
    step.output({ type: 'halt', reason })
  }
}
