import type { Fields, MessageOf } from '#core'

export const messages = (is: Fields) => [is.message('value', { round: is.count, value: is.value })] as const

export type ValueMessage = MessageOf<typeof messages>

export function slot({ round }: ValueMessage): string {
  return `value/${round}`
}
