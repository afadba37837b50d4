import type { Fields, MessageOf } from '#core'

export const messages = (is: Fields) => [is.message('relay', { origin: is.peer, value: is.value })] as const

export type Relay = MessageOf<typeof messages>

export function slot({ origin }: Relay): string {
  return `relay/${origin}`
}
