// Starts, kills, restarts and corrupts the processes of a mesh.
import { setTimeout as sleep } from 'node:timers/promises'
import {
  equalData,
  type Groups,
  type Input,
  InputError,
  itemAt,
  type Observer,
  type PeerId,
  printable,
} from '#core'
import type { Launcher } from '#mesh/launcher'
import type { Restart } from '#sim'
import { setupOf, withBehavior } from './peer-setup.js'
import { liarsOf, type Plan } from './plan.js'

/** What a peer's processes have had so far. */
interface Past {
  life: number
  /** How many of its scenario's inputs. */
  given: number
  readonly proposals: Input[]
  readonly unanswered: Input[]
  /** The restarts that wait for a step of its own, of which the first is armed. */
  readonly triggers: Restart[]
}

export interface LifecycleParts {
  readonly launcher: Launcher
  readonly cluster: string
  readonly open: boolean
  onError(error: unknown): void
}

export class Lifecycle {
  #groups: Groups = []
  readonly #pasts: readonly Past[]
  readonly #ending = new AbortController()
  #pending = 0

  constructor(
    /** With each peer's present behaviours. */
    public plan: Plan,
    private readonly parts: LifecycleParts,
  ) {
    this.#pasts = plan.peers.map((_, self) => ({
      life: 0,
      given: 0,
      proposals: [],
      unanswered: [],
      triggers: plan.restarts.filter(({ peer, at }) => peer === self && at === undefined),
    }))
  }

  /** Whether one of the scenario's restarts is under way, or waits for its time. */
  get isPending(): boolean {
    return this.#pending > 0
  }

  async spawnAll(): Promise<void> {
    const setups = await Promise.all(this.plan.peers.map((_, peer) => this.#setupOf(this.plan, peer)))
    setups.forEach((setup, peer) => this.parts.launcher.spawn(peer, setup))
  }

  start(): void {
    const { launcher } = this.parts
    launcher.start()
    for (const restart of this.plan.restarts) {
      const { peer = 0, at } = restart
      if (at === undefined) continue
      this.#carryOut(async () => {
        await this.#sleep(at)
        if (!launcher.isRunning(peer)) return
        await launcher.kill(peer)
        await this.#comeBack(peer, restart)
      })
    }
  }

  stop(): void {
    this.#ending.abort()
  }

  readonly observe: Observer = (time, peer, event) => {
    const past = itemAt(this.#pasts, peer)
    if (event.type === 'respond') past.unanswered.shift()
    if (event.type === 'input') {
      const { input } = event
      const next = itemAt(this.plan.peers, peer).inputs[past.given]
      if (next && next.at <= time && equalData(next.input, input)) past.given++
      if (input.type === 'invoke') past.unanswered.push(input)
      else if (this.plan.restarts.some(({ again }) => again)) past.proposals.push(input)
    }
  }

  /** A peer has ended itself. */
  onCrash(peer: PeerId): void {
    const restart = itemAt(this.#pasts, peer).triggers.shift()
    if (restart)
      this.#carryOut(() => this.parts.launcher.ended(peer).then(() => this.#comeBack(peer, restart)))
  }

  partition(groups: Groups): void {
    this.#groups = groups
    for (const peer of this.plan.peers.keys()) this.parts.launcher.order(peer, { type: 'partition', groups })
  }

  /** Its last process must be over. */
  async restart(peer: PeerId, again = false): Promise<void> {
    const [{ launcher }, past] = [this.parts, itemAt(this.#pasts, peer)]
    await launcher.ended(peer)
    const life = past.life + 1
    const setup = await this.#setupOf(this.plan, peer, life)
    // Of two calls at once, one is enough.
    if (this.#ending.signal.aborted || past.life >= life || launcher.isRunning(peer)) return
    past.life = life
    launcher.spawn(peer, setup, () => ({
      given: past.given,
      repeats: [...(again ? past.proposals : []), ...past.unanswered],
      groups: this.#groups,
    }))
  }

  /** Throws an `InputError` if a scenario could not give the peer these behaviours. */
  async corrupt(peer: PeerId, behavior: unknown): Promise<void> {
    const plan = await withBehavior(this.plan, peer, behavior)
    const [code] = plan.inline
    if (code !== undefined)
      throw new InputError(
        printable(`${code} is given as code, which no other process can load; give a module's path`),
      )
    const { setup, bundle } = await this.#setupOf(plan, peer)
    this.plan = plan
    const shown = itemAt(plan.scenario.peers, peer).behavior ?? []
    this.parts.launcher.order(peer, { type: 'corrupt', setup, bundle, shown, liars: liarsOf(plan) })
  }

  #setupOf(plan: Plan, peer: PeerId, life = 0): ReturnType<typeof setupOf> {
    const { launcher, cluster, open } = this.parts
    const [trigger] = itemAt(this.#pasts, peer).triggers
    return setupOf(
      plan,
      peer,
      { cluster, open, life, trigger, liars: liarsOf(plan) },
      launcher.isRemote(peer),
    )
  }

  async #comeBack(peer: PeerId, { down, again }: Restart): Promise<void> {
    await this.#sleep(down)
    await this.restart(peer, again)
  }

  #sleep(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.#ending.signal })
  }

  #carryOut(task: () => Promise<void>): void {
    this.#pending++
    task()
      .catch((error: unknown) => this.#ending.signal.aborted || this.parts.onError(error))
      .finally(() => this.#pending--)
  }
}
