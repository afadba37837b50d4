// Reliable broadcast as an object: a peer broadcasts under an index, and others ask for what is there.
// Cohen and Keidar, "Tame the Wild with Byzantine Linearizability", section 6. Shared registers, n > 2f.
// The algorithm is in ../broadcast.ts, and the descriptor lists where it departs from the printed one.
import * as v from 'valibot'
import { namesOf } from '#agreement/shared/members'
import { anyValue, knownPeer, parseOperation } from '#agreement/shared/procedures/arguments'
import { type Context, mapping, type Operation, type Setting, wholeNumber } from '#core'
import type { Json } from '#lattice'
import { Broadcast } from '../broadcast.js'
import { type Content, OPEN_CHANNEL } from '../messages.js'
import { Process, type Program } from '../process.js'

type BroadcastOperation =
  | { readonly op: 'broadcast'; readonly index: number; readonly value: Json }
  | { readonly op: 'deliver'; readonly index: number; readonly from: string }

export function parseBroadcastOperation(operation: Operation, setting: Setting): BroadcastOperation {
  const index = v.optional(wholeNumber(0), 0)
  const forms = {
    broadcast: mapping({ op: v.literal('broadcast'), index, value: anyValue }),
    deliver: mapping({ op: v.literal('deliver'), index, from: knownPeer(setting) }),
  }
  return parseOperation(forms, operation)
}

export class CkBroadcast extends Process {
  readonly #channels: Broadcast

  constructor(private readonly context: Context<Content>) {
    super()
    this.#channels = new Broadcast(context, this)
  }

  protected *perform(operation: Operation): Program<Json> {
    const call = parseBroadcastOperation(operation, this.context)
    if (call.op === 'broadcast') {
      yield* this.#channels.broadcast(OPEN_CHANNEL, call.index, { value: call.value })
      return null
    }
    const origin = namesOf(this.context).indexOf(call.from)
    const delivery = yield* this.#channels.deliver({ origin, channel: OPEN_CHANNEL, index: call.index })
    return delivery && 'value' in delivery.payload ? delivery.payload : null
  }

  protected help(): Program {
    return this.#channels.refresh()
  }
}
