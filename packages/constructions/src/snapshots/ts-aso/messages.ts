import * as v from 'valibot'
import { messages as agreementMessages, slot as agreementSlot } from '#agreement/crash/faleiro/messages'
import { anyValue } from '#agreement/shared/procedures/arguments'
import {
  isCovered,
  merged,
  noSegments,
  type Segments,
  segmentsField,
  seqOf,
} from '#agreement/shared/procedures/segments'
import { everyPeer, Fields, type MessageOf } from '#core'
import { type Json, type Lattice, LatticeError } from '#lattice'

export type State = Segments<Json>

/** The lattice that the inner agreements run on. */
export function states(n: number): Lattice<State> {
  const lattice: Lattice<State> = {
    name: 'segments',
    bottom: noSegments(n),
    join: merged,
    leq: isCovered,
    parse(input) {
      const parsed = v.safeParse(field, input)
      if (parsed.success) return parsed.output
      throw new LatticeError('expected one segment for each peer')
    },
    size: (state) => everyPeer(n).reduce((sum, peer) => sum + seqOf(state, peer), 0),
    example: (k) => everyPeer(n).map((peer) => (peer === 0 ? { seq: k, value: k } : null)),
  }
  const field = segmentsField(new Fields(n, lattice), anyValue)
  return lattice
}

export const messages = (is: Fields) => {
  const state = segmentsField(is, anyValue)
  const request = is.count
  return [
    is.message('read-tag', { request }),
    is.message('write-tag', { request, tag: is.count }),
    is.message('read-state', { request }),
    is.message('write-state', { request, state }),
    is.message('write-view', { request, tag: is.count, view: state }),
    is.message('tag', { request, tag: is.count }),
    is.message('state', { request, state }),
    is.message('ack', { request }),
    is.message('agreement', {
      tag: is.count,
      inner: is.either(...agreementMessages(new Fields(is.n, states(is.n)))),
    }),
  ] as const
}

export type TsAsoMessage = MessageOf<typeof messages>

/** Answers have none, since a liar can ask twice. */
export function slot(message: TsAsoMessage): string | null {
  if (message.type === 'agreement') return `agreement/${message.tag}/${agreementSlot(message.inner)}`
  return ['tag', 'state', 'ack'].includes(message.type) ? null : `request/${message.request}`
}
