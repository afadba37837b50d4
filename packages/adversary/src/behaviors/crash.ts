import { defineBehavior } from '#core'

export const crash = defineBehavior({
  name: 'crash',
  summary: 'Stops for good; with no options, after its first message, which cuts a broadcast short',
  benign: true,
  options: {
    at: { kind: 'duration', summary: 'the time at which it stops' },
    after: { kind: 'count', summary: 'how many messages it sends first, counting one for each receiver' },
  },
  create(context) {
    const { at, after = at === undefined ? 1 : Infinity } = context.options
    let sent = 0
    return {
      start() {
        if (after === 0 || at === 0) context.crash()
        else if (at !== undefined) context.after(at - context.now(), () => context.crash())
      },
      outgoing(envelope) {
        if (++sent >= after) context.crash()
        return [envelope]
      },
    }
  },
})
