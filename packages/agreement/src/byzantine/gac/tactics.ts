// Attacks that work with or without signatures: whom a liar shows its value to, when, and in which group.
import { type BehaviorContext, type Envelope, type Message, type PeerSet } from '#core'
import { type Aim, type Entry, type GradecastMessage, type Lie, Splitter } from '#gradecast'
import type { Json, Random } from '#lattice'
import type { Group } from '../../shared/classifier-tree.js'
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

export function toVictim({ splitter }: View, votes: number): Aim {
  return { votes, favoured: splitter.victim }
}

function anyAim({ n, f, splitter, random }: View): Aim {
  return splitter.drawAim([1, f + 1, n - 2 * f, n - f], random)
}

/** The liar's own value, for the group of the peers that have only the correct ones. */
export function ownValue({ splitter, groupFor }: Turn): Move {
  return { group: groupFor(splitter.correct.length), origins: [splitter.self] }
}

export const tactics: readonly Tactic[] = [
  {
    name: 'split-grades',
    summary: 'Gets different grades at different peers in every epoch',
    disclose: (view) => ({ aim: view.random.chance(0.5) ? unproved(view) : anyAim(view) }),
    claim: (turn) => ({ ...ownValue(turn), aim: anyAim(turn) }),
  },
  {
    name: 'two-values',
    summary: 'Discloses two values, and backs each to the peers that it was sent to',
    disclose: (view) => ({ aim: view.splitter.drawAim([view.n - view.f], view.random), twoFaced: true }),
    claim: (turn) => ownValue(turn),
  },
  {
    name: 'false-group',
    summary: 'Claims to be in any group, with any of the liars’ values',
    disclose: (view) => ({ aim: unproved(view) }),
    claim: (turn) => ({
      group: turn.groupFor(turn.random.int(turn.n - turn.f, turn.n)),
      origins: turn.splitter.liars.filter((liar) => liar === turn.splitter.self || turn.random.chance(0.2)),
      aim: anyAim(turn),
    }),
  },
  {
    name: 'late-reveal',
    summary: 'Keeps its value from the correct peers, then shows it to one of them in the last epoch',
    disclose: (view) => ({ aim: unproved(view) }),
    claim: (turn) =>
      turn.isLast
        ? { ...ownValue(turn), aim: toVictim(turn, turn.random.pick([1, turn.n - 2 * turn.f])) }
        : undefined,
  },
  {
    name: 'private-grade',
    summary: 'Gives one correct peer alone grade 2 for its value, and with it any proof; then says nothing',
    disclose: (view) => ({ aim: toVictim(view, view.n - view.f) }),
    claim: () => undefined,
  },
]

/** Carries out a tactic for one liar. `C` is the variant's form of a claim. */
export class TacticRunner<D, C extends Claim, M extends Move> {
  readonly #disclosures: Splitter<D>
  readonly #claims: Splitter<C>

  constructor(
    private readonly context: Omit<BehaviorContext<Message>, 'send' | 'sign' | 'open' | 'rewrite'>,
    private readonly target: Target<D>,
    private readonly tactic: Tactic<M>,
  ) {
    this.#disclosures = new Splitter(context, 'disclosure')
    this.#claims = new Splitter(context, 'claim')
  }

  told(data: unknown): void {
    this.#disclosures.told(data)
    this.#claims.told(data)
  }

  disclosures(envelope: Envelope<Message>, message: GradecastMessage<string, D>): Entry<D>[] {
    return this.#disclosures.entriesFor(envelope, message, (random): Lie<D> | undefined => {
      const { aim, twoFaced } = this.tactic.disclose(this.#view(random))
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
    return this.#claims.entriesFor(envelope, message, (random) => {
      const honest = message.entries[0]?.payload
      if (honest === undefined) return undefined
      const root = this.target.tree(this.context)
      const level = honest.group.length
      const groupFor = (size: number, group = root): Group =>
        group.level === level ? group : groupFor(size, group.child(group.sideFor(size)))
      const move = this.tactic.claim({ ...this.#view(random), groupFor, isLast: level === root.depth - 1 })
      return move && { payload: dress(move), aim: move.aim }
    })
  }

  #view(random: Random): View {
    return { n: this.context.n, f: this.context.f, random, splitter: this.#claims }
  }
}
