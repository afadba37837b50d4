import type { Field, Fields, MessageOf, RoundMessage } from '#core'
import { treeDepth } from '../../shared/classifier-tree.js'
import { viewField } from '../view.js'

/** A peer's group and value. No tree has more leaves than the first power of two that reaches n, or than 2. */
export const positionMessage = <T>(is: Fields, value: Field<T>) =>
  is.message('position', { round: is.count, group: is.text(treeDepth(0, is.n)), value })

export const messages = (is: Fields) => [positionMessage(is, viewField(is))] as const

export type AlphaMessage = MessageOf<typeof messages>

/** A correct peer says one thing in a round, and the same to all. */
export function slot({ round }: RoundMessage): string {
  return `round/${round}`
}
