// Attacks that work with or without signatures: whom a liar shows its value to, when, and in which group.
import { type BehaviorContext, type Envelope, type Message, type PeerSet } from '#core'
import { type Aim, type Entry, type GradecastMessage, type Lie, Splitter } from '#gradecast'
import type { Json } from '#lattice'
import type { Group } from '../classifier-tree.js'
import type { Claim } from './messages.js'
import type { Size } from './variant.js'

/** What attacks need to know of a variant. `D` is what its peers disclose. */
export interface Target<D> {
  readonly tree: (size: Size) => Group
  /** A disclosure like an honest one, with another value. */
  readonly rival: (honest: D, value: Json) => D
}

export interface View extends Pick<BehaviorContext, 'n' | 'f' | 'random'> {
  readonly splitter: Splitter<unknown>
}

export interface Turn extends View {
  readonly isLast: boolean
  /** The group, at this level, of the peers that count so many values. */
  readonly groupFor: (size: number) => Group
}

export interface Move {
  readonly group: Group
  readonly origins: PeerSet
  readonly aim?: Aim
}

export interface Tactic<M extends Move = Move> {
  readonly name: string
  readonly summary: string
  disclose(view: View): { readonly aim?: Aim; readonly twoFaced?: boolean }
  claim(turn: Turn): M | undefined
}

/** Every correct peer is left one vote short of grade 2, so only the liars can prove what they all saw. */
export function unproved({ n, f }: View): Aim {
  return { votes: n - f, favoured: [] }
}

/** Each liar has a correct peer of its own, who alone gets so many votes. */
export function toOnePeer({ splitter: { self, liars, correct } }: View, votes: number): Aim {
  const rank = liars.indexOf(self)
  return { votes, favoured: correct.slice(rank, rank + 1) }
}

function anyAim({ n, f, splitter }: View): Aim {
  return splitter.drawAim([1, f + 1, n - 2 * f, n - f, n - f])
}

export const tactics: readonly Tactic[] = [
  {
    name: 'split-grades',
    summary: 'Gets different grades at different peers in every epoch, sometimes with two values',
    disclose: (view) => ({ aim: anyAim(view), twoFaced: view.random.chance(0.3) }),
    claim: (turn) => ({
      group: turn.groupFor(turn.splitter.correct.length + turn.random.int(0, 1)),
      origins: [turn.splitter.self],
      aim: anyAim(turn),
    }),
  },
  {
    name: 'false-group',
    summary: 'Claims to be in any group, with any of the liars’ values',
    disclose: (view) => ({ aim: view.splitter.drawAim([view.n - view.f]) }),
    claim: (turn) => ({
      group: turn.groupFor(turn.random.int(turn.n - turn.f, turn.n)),
      origins: turn.splitter.liars.filter((liar) => liar === turn.splitter.self || turn.random.chance(0.3)),
      aim: anyAim(turn),
    }),
  },
  {
    name: 'late-reveal',
    summary: 'Keeps its value from the correct peers, then shows it to one of them in the last epoch',
    disclose: (view) => ({
      aim: view.random.chance(0.5) ? unproved(view) : toOnePeer(view, view.n - view.f),
    }),
    claim(turn: Turn): Move | undefined {
      const { n, f, random, splitter, isLast } = turn
      if (!isLast) return undefined
      const aim = toOnePeer(turn, random.pick([f + 1, n - 2 * f]))
      return { group: turn.groupFor(splitter.correct.length), origins: [splitter.self], aim }
    },
  },
]

/** Carries out a tactic for one liar. `C` is the variant's form of a claim. */
export class Tactician<D, C extends Claim, M extends Move> {
  readonly #disclosures: Splitter<D>
  readonly #claims: Splitter<C>
  readonly #view: View

  constructor(
    private readonly context: Omit<BehaviorContext<Message>, 'send' | 'sign' | 'open' | 'rewrite'>,
    private readonly target: Target<D>,
    private readonly tactic: Tactic<M>,
  ) {
    this.#disclosures = new Splitter(context, 'disclosure')
    this.#claims = new Splitter(context, 'claim')
    this.#view = { n: context.n, f: context.f, random: context.random, splitter: this.#claims }
  }

  told(data: unknown): void {
    this.#disclosures.told(data)
    this.#claims.told(data)
  }

  disclosures(envelope: Envelope<Message>, message: GradecastMessage<string, D>): Entry<D>[] {
    return this.#disclosures.entriesFor(envelope, message, (): Lie<D> | undefined => {
      const { aim, twoFaced } = this.tactic.disclose(this.#view)
      const [own] = message.entries
      const other = this.context.lattice.example(this.context.n + 1 + this.#claims.self)
      return (
        own && {
          payload: own.payload,
          aim,
          rival: twoFaced ? this.target.rival(own.payload, other) : undefined,
        }
      )
    })
  }

  claims(
    envelope: Envelope<Message>,
    message: GradecastMessage<string, C>,
    dress: (move: M) => C,
  ): Entry<C>[] {
    return this.#claims.entriesFor(envelope, message, () => {
      const honest = message.entries[0]?.payload
      if (honest === undefined) return undefined
      const root = this.target.tree(this.context)
      const level = honest.group.length
      const groupFor = (size: number, group = root): Group =>
        group.level === level ? group : groupFor(size, group.child(group.sideFor(size)))
      const move = this.tactic.claim({ ...this.#view, groupFor, isLast: level === root.depth - 1 })
      return move && { payload: dress(move), aim: move.aim }
    })
  }
}
