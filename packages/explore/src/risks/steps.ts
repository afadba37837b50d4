// A run as the steps of its peers, with the words of the inputs that each took and gave.
import { Words, type WordSet } from '#adversary'
import { type AnyMessage, equalData, type Observer, type PeerId } from '#core'

export interface Sent {
  readonly message: AnyMessage
  readonly words: WordSet
  /** The packets that it went in. With several, it is a broadcast. */
  readonly packets: { readonly to: PeerId; readonly seq: number }[]
}

/** What one peer did with one input or message. */
export interface WordStep {
  readonly time: number
  readonly peer: PeerId
  readonly given?: WordSet
  readonly cause?: { readonly from: PeerId; readonly seq: number; readonly message: AnyMessage | undefined }
  readonly sent: Sent[]
  /** What it decided or answered. */
  outcome?: WordSet
}

export function isWithin(part: WordSet, whole: WordSet): boolean {
  return (part & ~whole) === 0
}

export function isBroadcast({ packets }: Sent): boolean {
  return packets.length > 1
}

/** A step is reported when the next begins. */
export function inSteps(words: Words, report: (step: WordStep) => void): Observer {
  let step: WordStep | undefined
  return (time, peer, event) => {
    if (event.type === 'input' || event.type === 'receive') {
      if (step) report(step)
      if (event.type === 'input') step = { time, peer, sent: [], given: words.add(peer, event.input) }
      else {
        const message = event.packet.said?.message as AnyMessage | undefined
        step = { time, peer, sent: [], cause: { from: event.from, seq: event.seq, message } }
      }
    } else if (step?.peer !== peer) return
    else if (event.type === 'decide') step.outcome = words.in(event.value)
    else if (event.type === 'respond') step.outcome = words.in(event.result)
    else if (event.type === 'send' && event.packet.said) {
      const [message, last] = [event.packet.said.message as AnyMessage, step.sent.at(-1)]
      if (last && equalData(last.message, message)) last.packets.push(event)
      else step.sent.push({ message, words: words.in(message), packets: [event] })
    }
  }
}
