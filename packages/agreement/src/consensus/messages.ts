import type { Endorsement, Field, Fields, Message, MessageSchema } from '#core'

/** A value with a quorum's votes for it in one round. */
export interface Backed<V> {
  readonly round: number
  readonly value: V
  readonly certificate: readonly Endorsement[]
}

interface Bodies<V> {
  /** `earlier` shows that a quorum prevoted for the value in an earlier round. */
  proposal: { round: number; value: V; earlier: Omit<Backed<V>, 'value'> | null }
  /** A vote is for the digest of a value, or for none. */
  prevote: { round: number; digest: string | null }
  precommit: { round: number; digest: string | null }
  /** A quorum's prevotes, and a quorum's precommits. */
  polka: Backed<V>
  commit: Backed<V>
}

export type Of<T extends keyof Bodies<V>, V = never> = Readonly<{ type: T } & Bodies<V>[T]>
export type ConsensusMessage<V> = { [T in keyof Bodies<V>]: Of<T, V> }[keyof Bodies<V>]

export function consensusMessages<V>(
  is: Fields,
  value: Field<V>,
): readonly MessageSchema<ConsensusMessage<V>>[] {
  const [round, { certificate }] = [is.count, is]
  return [
    is.message('proposal', { round, value, earlier: is.nullable(is.object({ round, certificate })) }),
    is.message('prevote', { round, digest: is.nullable(is.digest) }),
    is.message('precommit', { round, digest: is.nullable(is.digest) }),
    is.message('polka', { round, value, certificate }),
    is.message('commit', { round, value, certificate }),
  ]
}

/** The others carry their own certificates, and say nothing of their sender. */
export function consensusSlot({ type, round }: Message & { readonly round?: number }): string | null {
  return type === 'proposal' || type === 'prevote' || type === 'precommit' ? `${type}/${round ?? 0}` : null
}
