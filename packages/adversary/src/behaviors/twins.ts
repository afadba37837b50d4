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
    both: { kind: 'peers', summary: 'who faces both copies; by default, nobody' },
    late: { kind: 'duration', summary: 'how long the second copy holds each message back' },
    overhear: { kind: 'flag', summary: 'whether both copies hear every peer', default: false },
  },
  create(context) {
    const { accomplices, options } = context
    const second = options.to ?? everySecondCorrectPeer(context)
    const facesBoth = (peer: string): boolean =>
      accomplices.includes(peer) || options.both?.includes(peer) === true
    const faces = (copy: number | undefined, peer: string): boolean =>
      facesBoth(peer) || second.includes(peer) === (copy === 1)
    return {
      input(input, copy) {
        if (copy === 0 || input.type !== 'propose') return [input]
        return [{ ...input, value: options.value ?? rivalOf(context, input.value) }]
      },
      outgoing(envelope) {
        if (!faces(envelope.copy, envelope.to)) return []
        return [envelope.copy === 1 && options.late ? { ...envelope, delay: options.late } : envelope]
      },
      incoming: (envelope) =>
        options.overhear || facesBoth(envelope.from)
          ? [envelope]
          : [{ ...envelope, copy: Number(second.includes(envelope.from)) }],
    }
  },
})
