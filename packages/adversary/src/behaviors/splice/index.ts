import { type AnyMessage, defineBehavior, type Envelope, equalData, isRecord } from '#core'
import { Random } from '#lattice'
import { aimOptions, isAimedAt } from '../aim.js'
import { Liar } from './lies.js'
import { Material } from './material.js'

export const splice = defineBehavior({
  name: 'splice',
  summary:
    'Puts into its messages the values, statements, signatures and certificates that it has seen in others',
  options: {
    ...aimOptions,
    skip: { kind: 'count', summary: 'how many of those messages it leaves alone first', default: 0 },
    limit: { kind: 'count', summary: 'how many lies it makes in all', default: 100 },
    pattern: { kind: 'count', summary: 'another number gives other lies', default: 0 },
    steady: {
      kind: 'flag',
      summary: 'whether messages of one type all get the same kind of edit',
      default: false,
    },
    also: {
      kind: 'flag',
      summary: 'whether the real message follows the lie, or an answer goes to all',
      default: false,
    },
    wait: { kind: 'duration', summary: 'how long it first listens to what the others say', default: 0 },
    answers: {
      kind: 'flag',
      summary: 'whether it makes up answers to what it receives, in place of editing what it sends',
      default: false,
    },
    colludes: {
      kind: 'flag',
      summary:
        'whether it shows the other liars what it sends, and repeats what they show it, in place of editing messages',
      default: false,
    },
    greedy: {
      kind: 'flag',
      summary:
        'whether it adds values to what it proposes, past what is admissible, in place of editing messages',
      default: false,
    },
    believes: {
      kind: 'flag',
      summary: 'whether it edits what it receives, so that its own machine acts on the lie',
      default: false,
    },
  },
  create(context) {
    const { options } = context
    const material = new Material(context)
    const salt = context.random.int(0, 2 ** 30)
    const others = context.peers.filter((peer) => peer !== context.self)
    let [count, repeated] = [0, 0]
    /** The copies of a broadcast count as one message and get one lie, since a lie needs a quorum as much as the truth does. */
    let last: { readonly real: AnyMessage; readonly lie: (() => AnyMessage) | undefined } | undefined

    /** The lie is made when it is first asked for. */
    function lieFor(envelope: Envelope, make: (liar: Liar) => AnyMessage): (() => AnyMessage) | undefined {
      const { message, instance } = envelope
      if (last && envelope.from === context.self && equalData(last.real, message)) return last.lie
      const turn = count++ - options.skip
      let made: AnyMessage | undefined
      const lie = (): AnyMessage => {
        const random = new Random(salt, options.pattern, options.steady ? message.type : turn)
        return (made ??= make(new Liar(context, material, random, instance)))
      }
      last = { real: message, lie: turn >= 0 && turn < options.limit ? lie : undefined }
      return last.lie
    }

    function later(action: () => void): void {
      if (options.wait > 0) context.after(options.wait, action)
      else action()
    }

    return {
      input(input) {
        const { lattice, n } = context
        if (!options.greedy || input.type !== 'propose' || count++ < options.skip) return [input]
        const more = lattice.join(lattice.example(2 * n + count), lattice.example(3 * n + count))
        return [{ ...input, value: lattice.join(input.value, more) }]
      },
      told(_, data) {
        if (!options.colludes || !isRecord(data) || !('shown' in data)) return
        const shown = data.shown as Envelope
        const { to, message, instance } = shown
        material.keep(shown)
        if (to !== context.self && isAimedAt(context, shown) && repeated++ < options.limit)
          context.send(to, message, instance)
      },
      incoming(envelope) {
        const { from, message, instance } = envelope
        material.keep(envelope)
        if (!(options.answers || options.believes) || !isAimedAt(context, { ...envelope, to: from }))
          return [envelope]
        const lie = lieFor(envelope, (liar) => (options.answers ? liar.answer(envelope) : liar.lie(message)))
        if (lie && !options.answers) return [{ from, to: envelope.to, message: lie(), instance }]
        if (lie) later(() => context.send(options.also ? others : from, lie(), instance))
        return [envelope]
      },
      outgoing(envelope) {
        const { to, message, instance } = envelope
        material.keep(envelope)
        if (options.colludes && context.accomplices.length > 0)
          context.tell({ shown: { ...envelope, signed: context.sign(message, instance).signed } })
        const edits = !(options.answers || options.believes || options.colludes || options.greedy)
        if (!edits || !isAimedAt(context, envelope)) return [envelope]
        const lie = lieFor(envelope, (liar) => liar.lie(message))
        if (!lie) return [envelope]
        if (options.wait === 0) return [{ ...envelope, message: lie() }, ...(options.also ? [envelope] : [])]
        later(() => context.send(to, lie(), instance))
        return options.also ? [{ ...envelope, delay: options.wait }] : []
      },
    }
  },
})
