import { type AnyMessage, defineBehavior, equalData } from '#core'

export const crash = defineBehavior({
  name: 'crash',
  summary: 'Stops for good; with no options, after its first message, which cuts a broadcast short',
  benign: true,
  options: {
    at: { kind: 'duration', summary: 'the time at which it stops' },
    after: { kind: 'count', summary: 'how many messages it sends first, counting one for each receiver' },
    reach: { kind: 'peers', summary: 'who still gets the broadcast that it stops in, whatever their order' },
  },
  create(context) {
    const { at, reach, after = reach ? 0 : at === undefined ? 1 : Infinity } = context.options
    let sent = 0
    let cutShort: AnyMessage | undefined
    return {
      start() {
        if ((after === 0 && !reach) || at === 0) context.crash()
        else if (at !== undefined) context.after(at - context.now(), () => context.crash())
      },
      outgoing(envelope) {
        if (++sent >= after && !reach) context.crash()
        if (sent <= after) return [envelope]
        // The copies of a broadcast pass one by one, so the peer stops only when this step is over.
        if (!cutShort) context.after(0, () => context.crash())
        cutShort ??= envelope.message
        return reach?.includes(envelope.to) && equalData(envelope.message, cutShort) ? [envelope] : []
      },
    }
  },
})
