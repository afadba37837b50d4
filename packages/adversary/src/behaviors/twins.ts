// After Bano and others, "Twins: BFT Systems Made Robust".
import { defineBehavior } from '#core'
import { everySecondCorrectPeer, rivalOf } from './rival.js'

export const twins = defineBehavior({
  name: 'twins',
  summary: 'Runs two honest copies under one key, with different values, each facing part of the mesh',
  copies: 2,
  options: {
    to: { kind: 'peers', summary: 'who faces the second copy; by default, every second correct peer' },
    value: { kind: 'value', summary: 'what the second copy proposes; by default, a value that nobody does' },
    overhear: { kind: 'flag', summary: 'whether both copies hear every peer', default: false },
  },
  create(context) {
    const { accomplices, options } = context
    const second = options.to ?? everySecondCorrectPeer(context)
    const faces = (copy: number | undefined, peer: string): boolean =>
      accomplices.includes(peer) || second.includes(peer) === (copy === 1)
    return {
      input(input, copy) {
        if (copy === 0 || input.type !== 'propose') return [input]
        return [{ ...input, value: options.value ?? rivalOf(context, input.value) }]
      },
      outgoing: (envelope) => (faces(envelope.copy, envelope.to) ? [envelope] : []),
      incoming: (envelope) =>
        options.overhear || accomplices.includes(envelope.from)
          ? [envelope]
          : [{ ...envelope, copy: Number(second.includes(envelope.from)) }],
    }
  },
})
