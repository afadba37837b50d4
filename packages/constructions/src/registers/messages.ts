// What Cohen and Keidar's three objects keep in registers. A set that only grows is one register for each member.
import { anyValue } from '#agreement/shared/procedures/arguments'
import type { Fields, MessageOf } from '#core'

/** The channel of the broadcasts that are no part of a snapshot. Each instance of the snapshot has its own, from 1. */
export const OPEN_CHANNEL = 0

export const messages = (is: Fields) => {
  /** By owner: its signed `entry`. */
  const entries = is.perPeer(is.nullable(is.signed))
  const payload = is.either(
    is.object({ value: anyValue }),
    is.object({ entries }),
    is.object({ senders: is.peers }),
  )
  const place = { origin: is.peer, channel: is.count, index: is.count }
  const delivery = is.object({ ...place, payload, certificate: is.certificate })
  return [
    is.message('send', { channel: is.count, index: is.count, payload }),
    is.message('echo', { ...place, sent: is.signed }),
    is.message('ready', { ...place, digest: is.digest }),
    is.message('deliver', { delivery }),
    // `after` says how far each peer's entries had got when this one was written.
    is.message('entry', {
      seq: is.count,
      after: is.perPeer(is.count),
      value: anyValue,
      deliveries: is.list(delivery),
    }),
    is.message('collected', { entries }),
    is.message('saved', { instance: is.count, proof: is.list(delivery, is.n * (is.n + 1)) }),
  ] as const
}

export type Content = MessageOf<typeof messages>
export type ContentOf<Type extends Content['type']> = Extract<Content, { type: Type }>
export type Delivery = ContentOf<'deliver'>['delivery']
export type Payload = Delivery['payload']
export type Place = Pick<Delivery, 'origin' | 'channel' | 'index'>

export function stageRegister(
  stage: 'echo' | 'ready' | 'deliver',
  { origin, channel, index }: Place,
): string {
  return `${stage}/${origin}/${channel}/${index}`
}

export function savedRegister(instance: number): string {
  return `saved/${instance}`
}

export function register(content: Content): string {
  switch (content.type) {
    case 'echo':
    case 'ready':
      return stageRegister(content.type, content)
    case 'deliver':
      return stageRegister('deliver', content.delivery)
    case 'saved':
      return savedRegister(content.instance)
    case 'send':
    case 'entry':
    case 'collected':
      return content.type
  }
}

export function slot(content: Content): string | null {
  if (content.type === 'send') return `send/${content.channel}/${content.index}`
  if (content.type === 'entry') return `entry/${content.seq}`
  return content.type === 'collected' ? null : register(content)
}
